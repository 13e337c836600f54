package bitstream

import (
	"encoding/binary"
	"math/bits"
)

// Context is the state of one adaptive model: twice pStateIdx, plus the likelier bin.
type Context uint8

// NewContext initialises a model (H.264 section 9.3.1.1).
func NewContext(m, n, qp int) Context {
	state := min(max(m*min(max(qp, 0), 51)>>4+n, 1), 126)
	if state <= 63 {
		return Context(63-state) << 1
	}
	return Context(state-64)<<1 | 1
}

// transitions holds the next state after the likelier bin, and from 128 on after the other.
var transitions = func() (next [256]Context) {
	for state := range 128 {
		next[state] = Context(min(state>>1+1, 62)<<1 | state&1)
		next[128+state] = Context(int(transIdxLPS[state>>1])<<1 | (state&1 ^ Bit(state < 2)))
	}
	return next
}()

// Arithmetic is the CABAC decoding engine of H.264 (section 9.3.3.2) and H.265. Past the end it reads zeros.
type Arithmetic struct {
	data []byte
	next int
	// value is codIOffset followed by spare bits that have been fetched ahead.
	value, width uint64
	spare        uint
}

// Start begins to decode at a byte offset, and reports whether the first bits are legal.
func (a *Arithmetic) Start(data []byte, at int) bool {
	*a = Arithmetic{data: data, next: at, width: 510}
	a.fetch()
	a.spare -= 9
	if a.value>>a.spare >= a.width {
		a.value = 0
		return false
	}
	return true
}

// At is the number of bits of the data that the standard's decoder would have read.
func (a *Arithmetic) At() int { return 8*a.next - int(a.spare) }

func (a *Arithmetic) fetch() {
	var word [4]byte
	if a.next+4 <= len(a.data) {
		word = [4]byte(a.data[a.next:])
	} else if a.next < len(a.data) {
		copy(word[:], a.data[a.next:])
	}
	a.value = a.value<<32 | uint64(binary.BigEndian.Uint32(word[:]))
	a.next += 4
	a.spare += 32
}

// Bin decodes a bin with a model. It has no branch on the data, which could not be predicted.
func (a *Arithmetic) Bin(context *Context) int {
	state := uint64(*context)
	rare := uint64(rangeTabLPS[uint8(state>>1<<2|a.width>>6&3)])
	width := a.width - rare
	scaled := width << (a.spare & 63)
	isRare := uint64(int64(scaled-a.value-1) >> 63)
	a.value -= scaled & isRare
	width ^= (width ^ rare) & isRare
	*context = transitions[uint8(state|isRare&128)]
	shift := uint(bits.LeadingZeros32(uint32(width)|1) - 23)
	a.width = width << (shift & 63)
	a.spare -= shift
	if a.spare < 8 {
		a.fetch()
	}
	return int((state ^ isRare) & 1)
}

// Bypass decodes a number of n bins that have no model.
func (a *Arithmetic) Bypass(n int) (value int) {
	for range n {
		a.spare--
		scaled := a.width << (a.spare & 63)
		isOne := uint64(int64(scaled-a.value-1) >> 63)
		a.value -= scaled & isOne
		value = value<<1 | int(isOne&1)
		if a.spare < 8 {
			a.fetch()
		}
	}
	return value
}

// Unary counts the one bins without a model that come before a zero, up to a limit.
func (a *Arithmetic) Unary(limit int) (ones int) {
	for ones < limit && a.Bypass(1) == 1 {
		ones++
	}
	return ones
}

// Golomb decodes an Exp-Golomb code of order k (H.264 section 9.3.2.3), and cuts off one that is absurdly long.
func (a *Arithmetic) Golomb(k int) int {
	ones := a.Unary(28)
	return (1<<ones-1)<<k + a.Bypass(ones+k)
}

// Terminate decodes the bin that ends the arithmetic code. If it is set, the last bit read is the stop bit.
func (a *Arithmetic) Terminate() bool {
	a.width -= 2
	if a.value >= a.width<<a.spare {
		return true
	}
	if a.width < 256 {
		a.width <<= 1
		a.spare--
		if a.spare < 8 {
			a.fetch()
		}
	}
	return false
}

// Both tables are the standard's, but a script read their numbers out of libde265 1.0.11, as Debian 12 builds it.

// rangeTabLPS has four entries for each state (H.264 Table 9-44).
var rangeTabLPS = [256]uint8{
	128, 176, 208, 240, 128, 167, 197, 227, 128, 158, 187, 216, 123, 150, 178, 205, 116, 142, 169, 195, 111, 135, 160, 185,
	105, 128, 152, 175, 100, 122, 144, 166, 95, 116, 137, 158, 90, 110, 130, 150, 85, 104, 123, 142, 81, 99, 117, 135,
	77, 94, 111, 128, 73, 89, 105, 122, 69, 85, 100, 116, 66, 80, 95, 110, 62, 76, 90, 104, 59, 72, 86, 99,
	56, 69, 81, 94, 53, 65, 77, 89, 51, 62, 73, 85, 48, 59, 69, 80, 46, 56, 66, 76, 43, 53, 63, 72,
	41, 50, 59, 69, 39, 48, 56, 65, 37, 45, 54, 62, 35, 43, 51, 59, 33, 41, 48, 56, 32, 39, 46, 53,
	30, 37, 43, 50, 29, 35, 41, 48, 27, 33, 39, 45, 26, 31, 37, 43, 24, 30, 35, 41, 23, 28, 33, 39,
	22, 27, 32, 37, 21, 26, 30, 35, 20, 24, 29, 33, 19, 23, 27, 31, 18, 22, 26, 30, 17, 21, 25, 28,
	16, 20, 23, 27, 15, 19, 22, 25, 14, 18, 21, 24, 14, 17, 20, 23, 13, 16, 19, 22, 12, 15, 18, 21,
	12, 14, 17, 20, 11, 14, 16, 19, 11, 13, 15, 18, 10, 12, 15, 17, 10, 12, 14, 16, 9, 11, 13, 15,
	9, 11, 12, 14, 8, 10, 12, 14, 8, 9, 11, 13, 7, 9, 11, 12, 7, 9, 10, 12, 7, 8, 10, 11,
	6, 8, 9, 11, 6, 7, 9, 10, 6, 7, 8, 9, 2, 2, 2, 2,
}

// transIdxLPS is from H.264 Table 9-45.
var transIdxLPS = [64]uint8{
	0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24, 24, 25,
	26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63,
}
