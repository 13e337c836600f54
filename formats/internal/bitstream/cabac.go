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
