package mkv

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// The kinds of lacing (section 10.3).
const (
	noLacing = iota
	xiphLacing
	fixedLacing
	ebmlLacing
)

const (
	// longestLacing bounds the table of sizes. In Xiph lacing it serves for 16 MB of frames.
	longestLacing = 64 << 10
	// maxBlindSpots bounds their list. Frames beyond it are not listed.
	maxBlindSpots = 256
)

// checkBlock follows section 10.1.
func (v *validator) checkBlock(content core.Content, block element) (fault string) {
	const timestampAndFlags = 3
	head := block.opening(content, longestSize+timestampAndFlags)
	number, width := varint(head)
	t := v.track(number)
	if width+timestampAndFlags > len(head) || width > longestSize || t == nil {
		return "a block belongs to no track"
	}
	frames := element{body: block.body + int64(width+timestampAndFlags), end: block.end}
	if lacing := head[width+2] >> 1 & 3; lacing != noLacing {
		if !lacingFits(frames.opening(content, longestLacing), frames.size(), lacing) {
			return "a block's lacing does not fit it"
		}
	} else if frames.size() > 0 && !t.frameHolds(content, frames) {
		return "a frame is malformed"
	}
	if !v.summed() {
		v.noteBlind(content, t, frames)
	}
	return ""
}

func (v *validator) track(number int64) *track {
	if i := slices.IndexFunc(v.tracks, func(t track) bool { return t.number == number }); i >= 0 {
		return &v.tracks[i]
	}
	return nil
}

// lacingFits checks that the sizes at the start of a block's data leave room for the last frame.
func lacingFits(table []byte, size int64, lacing byte) bool {
	if len(table) == 0 {
		return false
	}
	if lacing == fixedLacing {
		return (size-1)%(int64(table[0])+1) == 0
	}
	at, total, frame := 1, int64(0), int64(0)
	for i := 0; i < int(table[0]); {
		if at >= len(table) {
			return false
		}
		if lacing == xiphLacing {
			if total += int64(table[at]); table[at] < 255 {
				i++
			}
			at++
			continue
		}
		step, width := varint(table[at:])
		if i > 0 {
			step -= 1<<(7*width-1) - 1
		}
		if frame += step; frame < 0 || frame > size || width > longestSize {
			return false
		}
		at, total, i = at+width, total+frame, i+1
	}
	return int64(at)+total <= size
}

// noteBlind deals with frames that no CRC-32 covers.
func (v *validator) noteBlind(content core.Content, t *track, frames element) {
	first := (frames.body + core.SectorSize - 1) &^ (core.SectorSize - 1)
	for at := first; t.dense() && v.doubt == "" && at+core.SectorSize <= frames.end; at += core.SectorSize {
		if texture.Blank(content.Bytes(at, core.SectorSize)) {
			v.doubt = "a compressed frame holds a sector of zeros"
		}
	}
	if first >= frames.end {
		return
	}
	// A frame of another codec may itself be a file, such as a JPEG, so a spot never spans one.
	switch last := len(v.blind) - 1; {
	case !t.opaque():
		v.blindBroken = true
	case last >= 0 && !v.blindBroken:
		v.blind[last].Length = frames.end - v.blind[last].Offset
	case last+1 < maxBlindSpots:
		v.blind, v.blindBroken = append(v.blind, core.Run{Offset: frames.body, Length: frames.size()}), false
	}
}
