package jpeg

import (
	"encoding/binary"
	"slices"

	"sherd/core"
)

const (
	boxHeaderSize = 8
	boxScore      = 12 // a printable type and a size that fits
)

// boxesSeen is what the top-level boxes of a video have shown so far.
type boxesSeen struct {
	moov bool
	// anchored means that a box header follows the last mdat, so that its data has the length that it should.
	anchored bool
}

// readBox passes one top-level box of a video (ISO/IEC 14496-12, 4.2). The boxes must fill the declared length.
func (t *trailer) readBox(content core.Content) bool {
	end := t.start + t.parts[0].length
	if t.reached == end {
		return end <= content.Len() && t.endVideo(end)
	}
	header := content.Bytes(t.reached, boxHeaderSize)
	if header == nil {
		return false
	}
	size, boxType := uint64(binary.BigEndian.Uint32(header)), header[4:]
	headerEnd := t.reached + boxHeaderSize
	switch size {
	case 0:
		size = uint64(end - t.reached)
	case 1:
		largesize := content.Bytes(headerEnd, 8)
		if largesize == nil {
			return false
		}
		size, headerEnd = binary.BigEndian.Uint64(largesize), headerEnd+8
	}
	if size < uint64(headerEnd-t.reached) || size > uint64(end-t.reached) || !printable(boxType) {
		return t.refuse(headerEnd, "appended video has a malformed box")
	}
	t.confirm(t.reached, boxScore)
	t.reached += int64(size)
	t.boxes = boxesSeen{moov: t.boxes.moov || string(boxType) == "moov", anchored: string(boxType) != "mdat"}
	return true
}

func (t *trailer) endVideo(end int64) bool {
	if !t.boxes.moov {
		return t.refuse(end, "appended video has no moov box")
	}
	t.remarks |= videoKept
	if !t.boxes.anchored {
		t.remarks |= openEndedVideo
	}
	return t.endPart(end)
}

func printable(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < ' ' || b > '~' })
}
