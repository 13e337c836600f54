package vecscan

import (
	"bytes"
	"cmp"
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
		return cmp.Or(min(len(a), filterDepth)-min(len(b), filterDepth), bytes.Compare(a, b))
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

// passRate is in proportion to the offsets that the bucket passes on a disk with equal parts of noise, text,
// 0x00 fill and 0xff fill.
func (b bucket) passRate() float64 {
	noise, text, everywhere := 1.0, 1.0, uint16(math.MaxUint16)
	for _, halves := range b {
		low, high := halves[0], halves[1]
		noise *= float64(bits.OnesCount16(low)*bits.OnesCount16(high)) / 256
		text *= float64(bits.OnesCount16(low)) / 16 * shareOfText(high)
		everywhere &= low & high
	}
	return noise + text + float64(everywhere&1) + float64(everywhere>>15)
}

// shareOfText is a rough share of the bytes of ASCII text that have one of the given high nibbles.
func shareOfText(highNibbles uint16) (share float64) {
	for nibble, weight := range [...]float64{0: 0.03, 2: 0.2, 3: 0.06, 4: 0.04, 5: 0.04, 6: 0.42, 7: 0.21} {
		share += weight * float64(highNibbles>>nibble&1)
	}
	return share
}
