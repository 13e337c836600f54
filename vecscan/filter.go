package vecscan

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
)

const (
	// filterDepth is the number of leading bytes of a literal that the filter sees.
	filterDepth = 4
	// bucketCount is the number of groups into which literals are sorted, one for each bit of a table entry.
	bucketCount = 8
)

// filter passes every offset at which a literal starts, and few others. An offset passes if some bucket accepts
// both nibbles of each of the filterDepth bytes there.
type filter struct {
	// accept[depth][half][nibble] is the set of buckets that accept a low (half 0) or high (half 1) nibble. A row of
	// 16 is one shuffle table. The assembly expects this field first.
	accept [filterDepth][2][16]uint8
	// refuse says the same by whole bytes, inverted, with depth d in byte d of an entry.
	refuse [256]uint32
}

func newFilter(literals [][]byte) *filter {
	f := new(filter)
	for i, b := range fillBuckets(literals) {
		for depth, halves := range b {
			for half, nibbles := range halves {
				for nibble := range 16 {
					f.accept[depth][half][nibble] |= uint8(nibbles>>nibble&1) << i
				}
			}
		}
	}
	for value := range f.refuse {
		for depth, halves := range f.accept {
			f.refuse[value] |= uint32(^(halves[0][value&15] & halves[1][value>>4])) << (8 * depth)
		}
	}
	return f
}

// bucket is the set of nibbles accepted at each depth and half.
type bucket [filterDepth][2]uint16

// fillBuckets puts each literal where it lets the least through. Short ones go first: they accept anything past their
// end, which would spoil a bucket of long ones.
func fillBuckets(literals [][]byte) (buckets [bucketCount]bucket) {
	ordered := slices.Clone(literals)
	slices.SortFunc(ordered, func(a, b []byte) int {
		if longer := min(len(a), filterDepth) - min(len(b), filterDepth); longer != 0 {
			return longer
		}
		return bytes.Compare(a, b)
	})
	for _, literal := range ordered {
		best, leastRise := 0, math.Inf(1)
		for i, b := range buckets {
			if rise := b.with(literal).passRate() - b.passRate(); rise < leastRise {
				best, leastRise = i, rise
			}
		}
		buckets[best] = buckets[best].with(literal)
	}
	return buckets
}

func (b bucket) with(literal []byte) bucket {
	for depth := range b {
		if depth < len(literal) {
			b[depth][0] |= 1 << (literal[depth] & 15)
			b[depth][1] |= 1 << (literal[depth] >> 4)
		} else {
			b[depth] = [2]uint16{math.MaxUint16, math.MaxUint16}
		}
	}
	return b
}

// passRate estimates the share of offsets that the bucket passes, on a disk of as much noise as 0x00 fill and 0xff fill.
func (b bucket) passRate() float64 {
	noise, everywhere := 1.0, uint16(math.MaxUint16)
	for _, halves := range b {
		noise *= float64(bits.OnesCount16(halves[0])*bits.OnesCount16(halves[1])) / 256
		everywhere &= halves[0] & halves[1]
	}
	return (noise + float64(everywhere&1) + float64(everywhere>>15)) / 3
}
