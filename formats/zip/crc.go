package zip

import (
	"hash/crc32"
	"math/bits"

	"sherd/core"
)

// checksumBlock keeps the CRC of a block as its state.
func checksumBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return prior, core.BlockState(crc32.ChecksumIEEE(block))
}

// crcShift is the linear map, by bit, for which crc(a + b) = shift(crc(a)) ^ crc(b), at one length of b.
type crcShift [32]uint32

func newCRCShift(length int64) (s crcShift) {
	zeros := make([]byte, length)
	for bit := range s {
		s[bit] = crc32.Update(1<<bit, crc32.IEEETable, zeros) ^ crc32.ChecksumIEEE(zeros)
	}
	return s
}

func (s *crcShift) apply(crc uint32) (shifted uint32) {
	for ; crc != 0; crc &= crc - 1 {
		shifted ^= s[bits.TrailingZeros32(crc)]
	}
	return shifted
}

// rowByTopByte inverts the CRC table, whose rows all differ in their top byte.
var rowByTopByte = func() (rows [256]byte) {
	for row, value := range crc32.IEEETable {
		rows[value>>24] = byte(row)
	}
	return rows
}()

// rewind undoes crc32.Update.
func rewind(crc uint32, data []byte) uint32 {
	crc = ^crc
	for i := len(data) - 1; i >= 0; i-- {
		row := rowByTopByte[crc>>24]
		crc = (crc^crc32.IEEETable[row])<<8 | uint32(row^data[i])
	}
	return ^crc
}
