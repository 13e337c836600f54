package png

import "hash/crc32"

// A CRC is a polynomial over GF(2), modulo the generator (section 5.5), with x^0 in the top bit. It is linear:
//
//	crc(a + b) = crc(a) * x^(8 len(b)) ^ crc(b)
//
// and since x has an inverse, any one of the three CRCs follows from the other two.
const (
	polynomialOne uint32 = 1 << 31
	// orderOfX is the least power of x that is one. The generator is primitive.
	orderOfX = 1<<32 - 1
)

func timesX(a uint32) uint32 { return a>>1 ^ crc32.IEEE&-(a&1) }

func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a, b = a<<1, timesX(b) {
		product ^= b & -(a >> 31)
	}
	return product
}

// shiftFactor returns x^(8 size), which moves a CRC over size bytes, or back if size is negative.
func shiftFactor(size int64) uint32 {
	factor, square := polynomialOne, polynomialOne>>8
	for exponent := (size%orderOfX + orderOfX) % orderOfX; exponent > 0; exponent >>= 1 {
		if exponent&1 != 0 {
			factor = multiply(factor, square)
		}
		square = multiply(square, square)
	}
	return factor
}

// shifter multiplies by one shiftFactor in four look-ups.
type shifter [4][256]uint32

func (s *shifter) set(size int64) {
	term := shiftFactor(size)
	for bit := 31; bit >= 0; bit-- {
		s[bit/8][1<<(bit%8)] = term
		term = timesX(term)
	}
	for i := range s {
		for b := 3; b < 256; b++ {
			s[i][b] = s[i][b&(b-1)] ^ s[i][b&-b]
		}
	}
}

func (s *shifter) shift(crc uint32) uint32 {
	return s[0][byte(crc)] ^ s[1][byte(crc>>8)] ^ s[2][byte(crc>>16)] ^ s[3][crc>>24]
}
