package sqlite

import (
	"encoding/binary"
	"math/bits"

	"sherd/formats/internal/texture"
)

const headerSize = 100

// Text encodings (section 1.3.13). A database without a schema has none yet.
const (
	utf16le = 2
	utf16be = 3
)

var be = binary.BigEndian

// header is the start of page 1 (section 1.3).
type header struct {
	pageSize, usable int
	// pages is zero if the last writer was older than version 3.7.0, which did not keep the count.
	pages                 uint32
	firstTrunk, freePages uint32
	encoding              uint32
	pointerMaps, logged   bool
}

func parseHeader(data []byte) (h header, ok bool) {
	const leastUsable, writeAheadLog = 480, 2
	h = header{
		pageSize: int(data[16])<<8 | int(data[17])<<16, firstTrunk: be.Uint32(data[32:]), freePages: be.Uint32(data[36:]),
		encoding: be.Uint32(data[56:]), pointerMaps: be.Uint32(data[52:]) != 0, logged: data[19] == writeAheadLog,
	}
	h.usable = h.pageSize - int(data[20])
	if changes, validFor := be.Uint32(data[24:]), be.Uint32(data[92:]); changes == validFor {
		h.pages = be.Uint32(data[28:])
	}
	return h, string(data[:len(magic)]) == magic && bits.OnesCount(uint(h.pageSize)) == 1 && h.pageSize <= 1<<16 &&
		h.usable >= leastUsable && data[19]-1 < writeAheadLog && string(data[21:24]) == "\x40\x20\x20" &&
		be.Uint32(data[44:]) <= 4 && h.encoding <= utf16be && texture.Blank(data[72:92])
}

func (h *header) start(page uint32) int64 { return h.end(page) - int64(h.pageSize) }
func (h *header) end(page uint32) int64   { return int64(page) * int64(h.pageSize) }

// lockPage is never used (section 1.4).
func (h *header) lockPage() uint32 { return uint32(1<<30/h.pageSize + 1) }

// mapOf returns the pointer map page that describes a page after the first (section 1.8).
func (h *header) mapOf(page uint32) uint32 {
	span := uint32(h.usable/mapEntrySize + 1)
	at := (page-2)/span*span + 2
	if at == h.lockPage() {
		at++
	}
	return at
}

// localSize is how much of a payload lies in its cell (section 1.6).
func (h *header) localSize(payload int64, table bool) int {
	usable := int64(h.usable)
	least, most := (usable-12)*32/255-23, (usable-12)*64/255-23
	if table {
		most = usable - 35
	}
	if payload <= most {
		return int(payload)
	}
	if local := least + (payload-least)%(usable-4); local <= most {
		return int(local)
	}
	return int(least)
}

// varint returns a variable-length integer and its size, which is zero if data ends first.
func varint(data []byte) (value int64, size int) {
	for i, b := range data {
		if i == 8 {
			return value<<8 | int64(b), 9
		}
		value = value<<7 | int64(b&0x7f)
		if b < 0x80 {
			return value, i + 1
		}
	}
	return 0, 0
}
