package mp3

import "sherd/formats/internal/crc"

// Frames and the LAME tag use one polynomial, but LAME takes the low bit first.
var lameTables = makeLameTables()

// makeLameTables returns, for each n, the CRC of every byte followed by n zeros.
func makeLameTables() (sliced [16][256]uint16) {
	for i := range 256 {
		sum := uint16(i)
		for n := range sliced {
			for range 8 {
				sum = sum>>1 ^ sum&1*0xa001
			}
			sliced[n][i] = sum
		}
	}
	return sliced
}

// frameCRCHolds checks crc_check, which covers the end of the header and the side information.
func frameCRCHolds(h header, frame []byte) bool {
	sum := crc.Of16Bits.Update(0xffff, frame[2:4])
	sum = crc.Of16Bits.Update(sum, frame[6:h.slotStart()])
	return crc.Of16Bits.Update(sum, frame[4:6]) == 0
}

// lameCRC continues the checksum of the LAME tag over data.
func lameCRC(sum uint16, data []byte) uint16 {
	t := &lameTables
	for ; len(data) >= 16; data = data[16:] {
		// The terms that wait for the previous round come last, so that the others overlap with it.
		rest := t[13][data[2]] ^ t[12][data[3]] ^ t[11][data[4]] ^ t[10][data[5]] ^ t[9][data[6]] ^
			t[8][data[7]] ^ t[7][data[8]] ^ t[6][data[9]] ^ t[5][data[10]] ^ t[4][data[11]] ^
			t[3][data[12]] ^ t[2][data[13]] ^ t[1][data[14]] ^ t[0][data[15]]
		sum = rest ^ t[15][data[0]^byte(sum)] ^ t[14][data[1]^byte(sum>>8)]
	}
	for _, b := range data {
		sum = sum>>8 ^ t[0][byte(sum)^b]
	}
	return sum
}
