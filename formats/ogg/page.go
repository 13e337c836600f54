package ogg

import (
	"encoding/binary"

	"sherd/core"
)

// The layout of a page header (section 6).
const (
	capturePattern = "OggS"
	checksumAt     = 22
	checksumEnd    = 26
	fixedSize      = 27
	maxSegment     = 255
)

// The flags of header_type.
const (
	continuedPacket = 1 << iota
	firstPage
	lastPage
)

// header is the start of a page: its fixed part, and for some methods the segment table too.
type header []byte

// headerAt returns a header with its segment table, or nil if that is not all there.
func headerAt(content core.Content, at int64) header {
	fixed := header(content.Bytes(at, fixedSize))
	if fixed == nil {
		return nil
	}
	return content.Bytes(at, fixed.size())
}

func (h header) wellFormed() bool {
	return string(h[:5]) == capturePattern+"\x00" && h[5] < lastPage<<1
}

func (h header) is(flag byte) bool { return h[5]&flag != 0 }
func (h header) granule() int64    { return int64(binary.LittleEndian.Uint64(h[6:])) }
func (h header) serial() uint32    { return binary.LittleEndian.Uint32(h[14:]) }
func (h header) sequence() uint32  { return binary.LittleEndian.Uint32(h[18:]) }
func (h header) checksum() uint32  { return binary.LittleEndian.Uint32(h[checksumAt:]) }
func (h header) size() int         { return fixedSize + int(h[fixedSize-1]) }
func (h header) segments() []byte  { return h[fixedSize:h.size()] }

func (h header) pageSize() int {
	size := h.size()
	for _, segment := range h.segments() {
		size += int(segment)
	}
	return size
}

// packetStarts returns the offsets in the page of the packets that start in it and are not empty.
func (h header) packetStarts() (starts []int) {
	at, fresh := h.size(), !h.is(continuedPacket)
	for _, segment := range h.segments() {
		if fresh && segment > 0 {
			starts = append(starts, at)
		}
		at, fresh = at+int(segment), segment < maxSegment
	}
	return starts
}
