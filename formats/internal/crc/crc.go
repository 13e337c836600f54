// Package crc holds what the standard library lacks of cyclic redundancy checks: those of 8 and 16 bits, and the
// algebra by which a strategy works out the CRC of a layout from the CRCs of its blocks.
package crc

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// Poly is an IEEE CRC-32 as a polynomial over GF(2), modulo the generator, with x^0 in the top bit. It is linear:
//
//	crc(a + b) = crc(a).Times(Over(len(b))) ^ crc(b)
//
// and since x has an inverse, any one of the three CRCs follows from the other two.
type Poly uint32

// One is the factor that changes nothing.
const One Poly = 1 << 31

// Times returns the product of two polynomials.
func (p Poly) Times(factor Poly) (product Poly) {
	for ; factor != 0; factor <<= 1 {
		product ^= p & -(factor >> 31)
		p = p>>1 ^ crc32.IEEE&-(p&1)
	}
	return product
}

// Multiplier holds the products of one factor with every byte of a polynomial, for a loop that applies it many times.
type Multiplier [4][256]Poly

// NewMultiplier returns the table of a factor.
func NewMultiplier(factor Poly) (m Multiplier) {
	for i := range 4 * 256 {
		m[i/256][i%256] = (Poly(i%256) << (i / 256 * 8)).Times(factor)
	}
	return m
}

// Times returns the product of the factor and a polynomial.
func (m *Multiplier) Times(p Poly) Poly {
	return m[0][byte(p)] ^ m[1][byte(p>>8)] ^ m[2][byte(p>>16)] ^ m[3][p>>24]
}

// Over returns x^(8 size), the factor that moves a CRC over size bytes, or back if size is negative.
func Over(size int64) Poly {
	const orderOfX = 1<<32 - 1 // the least power of x that is one
	factor, square := One, One>>8
	for exponent := (size%orderOfX + orderOfX) % orderOfX; exponent > 0; exponent >>= 1 {
		if exponent&1 != 0 {
			factor = factor.Times(square)
		}
		square = square.Times(square)
	}
	return factor
}

// Tables compute a CRC of up to 16 bits that takes the high bit first, and hold it in the top of a word. Table k is
// for a byte with k more after it.
type Tables [8][256]uint16

var (
	// Of8Bits has the polynomial x^8 + x^2 + x + 1, as in the header of a FLAC frame.
	Of8Bits = newTables(0x07 << 8)
	// Of16Bits has x^16 + x^15 + x^2 + 1, as in FLAC, MPEG audio and AC-3.
	Of16Bits = newTables(0x8005)
)

func newTables(polynomial uint16) *Tables {
	var t Tables
	for b := range 256 {
		sum := uint16(b) << 8
		for k := range t {
			for range 8 {
				sum = sum<<1 ^ polynomial&-(sum>>15)
			}
			t[k][b] = sum
		}
	}
	return &t
}

// Holds checks data that ends in its own CRC.
func (t *Tables) Holds(data []byte) bool { return t.Update(0, data) == 0 }

// Update continues a CRC over data.
func (t *Tables) Update(sum uint16, data []byte) uint16 {
	for ; len(data) >= 8; data = data[8:] {
		w := binary.BigEndian.Uint64(data) ^ uint64(sum)<<48
		sum = t[7][w>>56] ^ t[6][byte(w>>48)] ^ t[5][byte(w>>40)] ^ t[4][byte(w>>32)] ^
			t[3][byte(w>>24)] ^ t[2][byte(w>>16)] ^ t[1][byte(w>>8)] ^ t[0][byte(w)]
	}
	for _, b := range data {
		sum = sum<<8 ^ t[0][byte(sum>>8)^b]
	}
	return sum
}

// byLowByte finds an entry of the first table of Of16Bits, whose low bytes all differ.
var byLowByte = func() (entries [256]byte) {
	for i, sum := range Of16Bits[0] {
		entries[byte(sum)] = byte(i)
	}
	return entries
}()

// Rewind16 undoes Of16Bits.Update: it returns the CRC that data turns into the given one.
func Rewind16(sum uint16, data []byte) uint16 {
	for _, b := range slices.Backward(data) {
		i := byLowByte[byte(sum)]
		sum = uint16(i^b)<<8 | (sum^Of16Bits[0][i])>>8
	}
	return sum
}
