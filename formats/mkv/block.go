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
	head := block.head(content, longestSize+timestampAndFlags)
	number, width := varint(head)
	t := v.track(number)
	if width+timestampAndFlags > len(head) || width > longestSize || t == nil {
		return "a block belongs to no track"
	}
	data := element{body: block.body + int64(width+timestampAndFlags), end: block.end}
	frames := []element{data}
	if lacing := head[width+2] >> 1 & 3; lacing != noLacing {
		frames = unlace(data, data.head(content, longestLacing), lacing)
		if frames == nil {
			return "a block's lacing does not fit it"
		}
	} else if data.size() > 0 && !t.frameHolds(content, data) {
		return "a frame is malformed"
	}
	if v.summed() {
		return ""
	}
	v.noteBlind(content, t, data)
	for _, frame := range frames {
		t.codec = v.payload.check(content, t.codec, frame)
	}
	return ""
}

func (v *validator) track(number int64) *track {
	if i := slices.IndexFunc(v.tracks, func(t track) bool { return t.number == number }); i >= 0 {
		return &v.tracks[i]
	}
	return nil
}

// unlace returns the frames of a block's data, which starts with a table of their sizes, or nil if they do not fit.
func unlace(data element, table []byte, lacing byte) (frames []element) {
	sizes, tableSize, ok := lacedSizes(table, data.size(), lacing)
	at := data.body + int64(tableSize)
	for _, size := range sizes {
		frames = append(frames, element{body: at, end: at + size})
		at += size
	}
	if !ok || at > data.end {
		return nil
	}
	return append(frames, element{body: at, end: data.end})
}

// lacedSizes returns the sizes of all frames but the last, in data of a given size.
func lacedSizes(table []byte, size int64, lacing byte) (sizes []int64, tableSize int, ok bool) {
	if len(table) == 0 {
		return nil, 0, false
	}
	count := int(table[0])
	if lacing == fixedLacing {
		each := (size - 1) / int64(count+1)
		return slices.Repeat([]int64{each}, count), 1, each*int64(count+1) == size-1
	}
	at, frame := 1, int64(0)
	for len(sizes) < count && at < len(table) {
		if lacing == xiphLacing {
			frame += int64(table[at])
			if table[at] < 255 {
				sizes, frame = append(sizes, frame), 0
			}
			at++
			continue
		}
		step, width := varint(table[at:])
		if len(sizes) > 0 {
			step -= 1<<(7*width-1) - 1
		}
		frame += step
		if frame < 0 || frame > size || width > longestSize {
			return nil, 0, false
		}
		sizes, at = append(sizes, frame), at+width
	}
	return sizes, at, len(sizes) == count
}

// noteBlind deals with frames that no CRC-32 covers.
func (v *validator) noteBlind(content core.Content, t *track, frames element) {
	first := texture.NextBoundary(frames.body)
	for at := first; t.dense && v.Doubt == "" && at+core.SectorSize <= frames.end; at += core.SectorSize {
		if texture.Blank(content.Bytes(at, core.SectorSize)) {
			v.Doubt = "a compressed frame holds a sector of zeros"
		}
	}
	if first >= frames.end {
		return
	}
	// A frame of another codec may itself be a file, such as a JPEG, so a spot never spans one.
	switch last := len(v.blind) - 1; {
	case !t.opaque:
		v.blindClosed = true
	case last >= 0 && !v.blindClosed:
		v.blind[last].Length = frames.end - v.blind[last].Offset
	case last+1 < maxBlindSpots:
		v.blind = append(v.blind, core.Run{Offset: frames.body, Length: frames.size()})
		v.blindClosed = false
	}
}
