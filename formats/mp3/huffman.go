package mp3

import (
	"math/bits"
	"sync"
)

const (
	longestCode = 19
	firstBits   = 10 // of a code are looked up at once; the rare longer codes take a second step
	restBits    = longestCode - firstBits
	linked      = 0x80
)

// pairTable gives the number of bits that a pair of values takes with its signs and escapes. The values themselves
// are not needed to tell whether the data fits.
type pairTable struct {
	first [1 << firstBits]uint8 // a length, or linked and an index into rest
	rest  [][1 << restBits]uint8
}

type codeTables struct {
	pairs [32]pairTable
	quads [2][64]uint8
}

var tables = sync.OnceValue(func() *codeTables {
	t := &codeTables{}
	for number := range t.pairs {
		codes := pairCodes[number]
		if number >= 16 {
			codes = pairCodes[number&^7]
		}
		t.pairs[number].fill(codes, linbits[number])
	}
	code := 0
	for _, entry := range quadCodes {
		for range 64 >> (entry >> 4) {
			t.quads[0][code] = uint8(int(entry>>4) + bits.OnesCount16(entry&15))
			t.quads[1][code] = uint8(8 - bits.OnesCount(uint(code>>2))) // table B is the four values, inverted
			code++
		}
	}
	return t
})

func (t *pairTable) fill(codes []uint16, escape uint16) {
	code := 0
	for _, entry := range codes {
		hlen := entry >> 8
		length := hlen
		for _, value := range [2]uint16{entry >> 4 & 15, entry & 15} {
			length += min(value, 1) + value/15*escape
		}
		for end := code + 1<<(longestCode-hlen); code < end; {
			if hlen <= firstBits {
				t.first[code>>restBits] = uint8(length)
				code += 1 << restBits
				continue
			}
			if code%(1<<restBits) == 0 {
				t.first[code>>restBits] = linked | uint8(len(t.rest))
				t.rest = append(t.rest, [1 << restBits]uint8{})
			}
			t.rest[len(t.rest)-1][code%(1<<restBits)] = uint8(length)
			code++
		}
	}
}

// skip returns the bit position after a number of pairs, or one past end if they do not fit.
func (t *pairTable) skip(data []byte, position, end, pairs int) int {
	for pairs > 0 && position <= end {
		window := bitsAt(data, position)
		for reload := position + 57 - longestCode; pairs > 0 && position <= reload; pairs-- {
			length := t.first[window>>(64-firstBits)]
			if length >= linked {
				length = t.rest[length-linked][window<<firstBits>>(64-restBits)]
			}
			window <<= length & 63
			position += int(length)
		}
	}
	return position
}

// fits reports whether the granule's data, from a bit position on, ends exactly where part2_3_length says.
// Data must go on for eight bytes past that end.
func (g *granule) fits(h header, channel int, data []byte, position int) bool {
	t, end := tables(), position+g.part23Length
	position += g.part2Length(h, channel)
	line := 0
	for region, limit := range g.regionEnds(h) {
		limit = min(limit, 2*g.bigValues)
		if table := g.tableSelect[region]; table != 0 {
			position = t.pairs[table].skip(data, position, end, (limit-line)/2)
		}
		line = limit
	}
	quads := &t.quads[g.count1Table]
	for ; position < end && line < linesPerGranule; line += 4 {
		position += int(quads[bitsAt(data, position)>>58])
	}
	for position < end && bitsAt(data, position)>>63 == 1 { // stuffing bits are ones
		position++
	}
	return position == end
}
