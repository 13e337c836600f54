package png

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sort"
)

// anchorsPerBlock bounds the index. Only a block's first true header can end a chunk that began in another block,
// but noise may put false ones before it.
const anchorsPerBlock = 3

// anchor is a place that looks like the start of a chunk. A chunk's length says at which offset in a block the next
// one starts, so only the few anchors with that offset can follow it.
type anchor struct {
	offset int32
	block  rank
}

// addAnchorsOf takes the headers that end in a block. It is given the last bytes of the block before, and returns its own.
func (x *index) addAnchorsOf(block []byte, r rank, carried []byte) []byte {
	const overhang = chunkHeaderSize - 1
	if len(block) < chunkHeaderSize {
		return carried[:0]
	}
	x.addAnchors(append(carried, block[:overhang]...), r-1, int(x.blockSize)-overhang)
	x.addAnchors(block, r, 0)
	return append(slices.Grow(carried[:0], 2*overhang), block[len(block)-overhang:]...)
}

// addAnchors takes the headers that lie whole in data, which starts at an offset in a block.
func (x *index) addAnchors(data []byte, block rank, offset int) {
	at := 0
	for range anchorsPerBlock {
		at = nextHeader(data, at)
		if at < 0 {
			return
		}
		x.anchors = append(x.anchors, anchor{int32(offset + at), block})
		at++
	}
}

// nextHeader returns the first likely header in data from an offset on, or -1.
func nextHeader(data []byte, at int) int {
	// Eight places at a time: the type's bytes start with the bits 01, the third with 010, and the length with 00.
	const secondBits = 0x4040404040404040
	word := binary.LittleEndian.Uint64
	for ; at+16 <= len(data); at += 8 {
		window := data[at : at+16 : at+16]
		length, a, b, c, d := word(window), word(window[4:]), word(window[5:]), word(window[6:]), word(window[7:])
		for hits := a & b & c & d &^ ((a|b|c|d|length)>>1 | c<<1 | length) & secondBits; hits != 0; hits &= hits - 1 {
			if i := bits.TrailingZeros64(hits) / 8; likelyHeader(window[i:]) {
				return at + i
			}
		}
	}
	for ; at+chunkHeaderSize <= len(data); at++ {
		if likelyHeader(data[at:]) {
			return at
		}
	}
	return -1
}

// likelyHeader is stricter than the validator, to keep noise out of the index.
func likelyHeader(b []byte) bool {
	const longestAncillary, longestImageData = 1 << 24, 1 << 30
	switch h, ok := parseChunkHeader(b); {
	case !ok:
		return false
	case h.kind.imageData():
		return h.length < longestImageData
	case h.kind.critical():
		return h.kind == typeIEND || h.kind == typePLTE
	default:
		return h.length < longestAncillary && h.kind[2]&0x20 == 0 // the reserved bit (section 5.4)
	}
}

// anchorsAt returns the anchors with an offset in their block, in disk order.
func (x *index) anchorsAt(offset int64) []anchor {
	from := func(offset int64) int {
		return sort.Search(len(x.anchors), func(i int) bool { return int64(x.anchors[i].offset) >= offset })
	}
	return x.anchors[from(offset):from(offset+1)]
}
