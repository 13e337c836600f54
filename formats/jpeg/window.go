package jpeg

import (
	"bytes"
	"encoding/binary"
	"sync"

	"sherd/core"
)

// windowSize is a power of two, so that masking an index proves it in bounds. It leaves room for the skip tables in a
// first-level cache.
const windowSize = 8 << 10

// window holds a stretch of an entropy-coded segment without its stuffed bytes (F.1.2.3), so that decoders read
// bits by position and never look for 0xFF.
//
// A decoder may read past limit. It must then discard the data unit that it was in.
type window struct {
	data   [windowSize + 8]byte
	limit  uint  // the number of bits in data
	end    int64 // the file offset after the last byte taken
	marked bool  // a marker starts at end
	full   bool  // the content goes on, but there is no room
}

// windows are too large to allocate for every block that is tried.
var windows = sync.Pool{New: func() any { return new(window) }}

// load takes bytes from offset up to the next marker, the end of the content, or the window's capacity.
func (w *window) load(content core.Content, offset int64) {
	n := 0
	w.marked = false
	for span := []byte(nil); n < windowSize; {
		if len(span) == 0 {
			span = content.Span(offset)
			if len(span) == 0 {
				break
			}
		}
		plain := span[:min(len(span), windowSize-n)]
		if i := bytes.IndexByte(plain, 0xff); i >= 0 {
			plain = plain[:i]
		}
		n += copy(w.data[n:], plain)
		offset += int64(len(plain))
		span = span[len(plain):]
		if len(span) == 0 || n == windowSize {
			continue
		}
		span = span[1:]
		if len(span) == 0 {
			span = content.Span(offset + 1)
		}
		if len(span) == 0 || span[0] != 0 {
			w.marked = len(span) > 0
			break
		}
		w.data[n] = 0xff
		n, offset, span = n+1, offset+2, span[1:]
	}
	clear(w.data[n:][:8])
	w.limit, w.end = uint(n)*8, offset
	w.full = n == windowSize
}

// peek returns the bits from a position on, first bit highest.
func (w *window) peek(position uint) uint64 {
	i := position >> 3 & (windowSize - 1)
	return binary.BigEndian.Uint64(w.data[i:i+8:i+8]) << (position & 7)
}

// pass moves over at most 31 bits, and returns at least 26 of those that follow, and their position. Unlike a peek
// at the new position, its load need not wait for the look-up that gives n.
func (w *window) pass(position, n uint) (next uint64, after uint) {
	return w.peek(position) << (n & 63), position + n
}

// offsetOf returns the file offset of the byte that holds the bit at a position, which is at most limit.
func (w *window) offsetOf(position uint) int64 {
	rest := w.data[position/8 : w.limit/8]
	return w.end - int64(len(rest)+bytes.Count(rest, []byte{0xff}))
}

// padding returns the bits from a position to the next byte boundary, and the value they have when all are ones.
func (w *window) padding(position uint) (bits, ones byte) {
	ones = 1<<(-position&7) - 1
	return w.data[position/8] & ones, ones
}

// endsBlankSector reports whether a sector of zeros ends after offset from, and at or before to.
func endsBlankSector(content core.Content, from, to int64) bool {
	for end := from - from%core.SectorSize + core.SectorSize; end <= to; end += core.SectorSize {
		if content.Span(end - 1)[0] == 0 &&
			bytes.Count(content.Bytes(end-core.SectorSize, core.SectorSize), []byte{0}) == core.SectorSize {
			return true
		}
	}
	return false
}
