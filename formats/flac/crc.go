package flac

import (
	"encoding/binary"
	"slices"
)

// crcTables hold a CRC of up to 16 bits in the top of a word: table k is for a byte with k more after it.
type crcTables [8][256]uint16

// The polynomials of sections 9.1.8 and 9.3.
var crc8, crc16 = newTables(0x07 << 8), newTables(0x8005)

func newTables(polynomial uint16) *crcTables {
	var t crcTables
	for b := range 256 {
		crc := uint16(b) << 8
		for k := range t {
			for range 8 {
				crc = crc<<1 ^ polynomial&-(crc>>15)
			}
			t[k][b] = crc
		}
	}
	return &t
}

// holds checks data that ends in its own CRC.
func (t *crcTables) holds(data []byte) bool { return t.update(0, data) == 0 }

func (t *crcTables) update(crc uint16, data []byte) uint16 {
	for ; len(data) >= 8; data = data[8:] {
		w := binary.BigEndian.Uint64(data) ^ uint64(crc)<<48
		crc = t[7][w>>56] ^ t[6][byte(w>>48)] ^ t[5][byte(w>>40)] ^ t[4][byte(w>>32)] ^
			t[3][byte(w>>24)] ^ t[2][byte(w>>16)] ^ t[1][byte(w>>8)] ^ t[0][byte(w)]
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][byte(crc>>8)^b]
	}
	return crc
}

// byLowByte finds an entry of the first CRC-16 table, whose low bytes all differ.
var byLowByte = func() (entries [256]byte) {
	for i, crc := range crc16[0] {
		entries[byte(crc)] = byte(i)
	}
	return entries
}()

// rewind returns the CRC-16 that data turns into the given one.
func rewind(crc uint16, data []byte) uint16 {
	for _, b := range slices.Backward(data) {
		i := byLowByte[byte(crc)]
		crc = uint16(i^b)<<8 | (crc^crc16[0][i])>>8
	}
	return crc
}
