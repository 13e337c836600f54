package mp3

// Both checksums use the polynomial x^16 + x^15 + x^2 + 1: frames with the high bit first, LAME with the low bit first.
var (
	frameTable = makeFrameTable()
	lameTables = makeLameTables()
)

func makeFrameTable() (table [256]uint16) {
	for i := range table {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x8005
		}
		table[i] = crc
	}
	return table
}

// makeLameTables returns, for each n, the CRC of every byte followed by n zeros.
func makeLameTables() (sliced [16][256]uint16) {
	for i := range 256 {
		crc := uint16(i)
		for n := range sliced {
			for range 8 {
				crc = crc>>1 ^ crc&1*0xa001
			}
			sliced[n][i] = crc
		}
	}
	return sliced
}

// frameCRCHolds checks crc_check, which covers the end of the header and the side information.
func frameCRCHolds(h header, frame []byte) bool {
	crc := uint16(0xffff)
	for _, part := range [3][]byte{frame[2:4], frame[6:h.slotStart()], frame[4:6]} {
		for _, b := range part {
			crc = crc<<8 ^ frameTable[byte(crc>>8)^b]
		}
	}
	return crc == 0
}

// lameCRC continues the checksum of the LAME tag over data.
func lameCRC(crc uint16, data []byte) uint16 {
	t := &lameTables
	for ; len(data) >= 16; data = data[16:] {
		// The terms that wait for the previous round come last, so that the others overlap with it.
		rest := t[13][data[2]] ^ t[12][data[3]] ^ t[11][data[4]] ^ t[10][data[5]] ^ t[9][data[6]] ^
			t[8][data[7]] ^ t[7][data[8]] ^ t[6][data[9]] ^ t[5][data[10]] ^ t[4][data[11]] ^
			t[3][data[12]] ^ t[2][data[13]] ^ t[1][data[14]] ^ t[0][data[15]]
		crc = rest ^ t[15][data[0]^byte(crc)] ^ t[14][data[1]^byte(crc>>8)]
	}
	for _, b := range data {
		crc = crc>>8 ^ t[0][byte(crc)^b]
	}
	return crc
}
