// Package crc holds what the standard library lacks of cyclic redundancy checks: those of 8 and 16 bits, and the
// algebra by which a strategy works out the CRC of a layout from the CRCs of its blocks.
package crc

import "hash/crc32"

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
