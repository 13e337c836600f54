package mp3

import (
	"encoding/binary"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/crc"
)

const (
	linesPerGranule = 576
	shortBlocks     = 2 // a block_type
)

// sideInfo says where a frame's main data lies and how it is coded (ISO/IEC 11172-3, 2.4.1.7).
type sideInfo struct {
	mainDataBegin int
	count         int // of granules times channels
	granules      [4]granule
}

// granule is the side information for one channel of one granule.
type granule struct {
	part23Length     int
	bigValues        int
	globalGain       int
	scalefacCompress int
	scfsi            uint8
	blockType        uint8
	mixedBlock       bool
	count1Table      uint8
	tableSelect      [3]uint8
	region0Count     uint8
	region1Count     uint8
}

// bitsAt returns the bits of data from a bit position on, of which at least 57 are valid.
func bitsAt(data []byte, position int) uint64 {
	return binary.BigEndian.Uint64(data[position>>3:]) << (position & 7)
}

// read parses the side information and checks the frame's CRC. It returns the reason to refuse the frame, if any.
func (s *sideInfo) read(h header, frame []byte) string {
	switch {
	case !s.parse(h, frame):
		return "a frame's side information is illegal"
	case h.protected() && !frameCRCHolds(h, frame):
		return "a frame fails its CRC"
	}
	return ""
}

// frameCRCHolds checks crc_check, which covers the end of the header and the side information.
func frameCRCHolds(h header, frame []byte) bool {
	sum := crc.Of16Bits.Update(0xffff, frame[2:4])
	sum = crc.Of16Bits.Update(sum, frame[6:h.slotStart()])
	return crc.Of16Bits.Update(sum, frame[4:6]) == 0
}

// parse reads the side information of a frame and reports whether it is legal.
func (s *sideInfo) parse(h header, frame []byte) bool {
	var padded [40]byte
	copy(padded[:], frame[h.slotStart()-h.sideInfoSize():h.slotStart()])
	word, channels := bitsAt(padded[:], 0), h.channels()
	position, compressWidth, flags := 8+channels, 9, 2
	s.mainDataBegin, s.count = int(word>>56), channels
	if h.mpeg1() {
		position, compressWidth, flags = 16+2*channels, 4, 3
		s.mainDataBegin, s.count = int(word>>55), 2*channels
	}
	scfsi := word >> (64 - position)
	legal := true
	for i := range s.count {
		word = bitsAt(padded[:], position)
		g := &s.granules[i]
		*g = granule{
			part23Length:     int(word >> 52),
			bigValues:        int(word >> 43 & 511),
			globalGain:       int(word >> 35 & 255),
			scalefacCompress: int(word << 29 >> (64 - compressWidth)),
		}
		if i >= channels { // only the second granule can reuse scalefactors
			g.scfsi = uint8(scfsi >> (4 * (s.count - 1 - i)) & 15)
		}
		position += 29 + compressWidth
		word = bitsAt(padded[:], position)
		g.count1Table = uint8(word << (22 + flags) >> 63)
		legal = g.parseRegions(word) && legal
		position += 23 + flags
	}
	return legal
}

// parseRegions reads the fields from window_switching_flag on, and reports whether the granule is legal.
func (g *granule) parseRegions(word uint64) bool {
	if word>>63 == 1 {
		g.blockType, g.mixedBlock = uint8(word>>61&3), word>>60&1 == 1
		g.tableSelect = [3]uint8{uint8(word >> 55 & 31), uint8(word >> 50 & 31)}
		if g.blockType == 0 {
			return false
		}
	} else {
		g.tableSelect = [3]uint8{uint8(word >> 58 & 31), uint8(word >> 53 & 31), uint8(word >> 48 & 31)}
		g.region0Count, g.region1Count = uint8(word>>44&15), uint8(word>>41&7)
	}
	const unusedTables = 1<<4 | 1<<14
	selected := uint32(1)<<g.tableSelect[0] | 1<<g.tableSelect[1] | 1<<g.tableSelect[2]
	return g.bigValues == 0 || 2*g.bigValues <= linesPerGranule && selected&unusedTables == 0
}

// mainDataSize is the number of bytes that the frame's scalefactors and Huffman codes take.
func (s *sideInfo) mainDataSize() int {
	bits := 0
	for i := range s.count {
		bits += s.granules[i].part23Length
	}
	return (bits + 7) / 8
}

// part2Length is the number of bits that the granule's scalefactors take.
func (g *granule) part2Length(h header, channel int) (length int) {
	if !h.mpeg1() {
		return g.lowRatePart2Length(h.intensity() && channel == 1)
	}
	slen1, slen2 := slen[g.scalefacCompress][0], slen[g.scalefacCompress][1]
	if g.blockType == shortBlocks {
		return (18-bitstream.Bit(g.mixedBlock))*slen1 + 18*slen2
	}
	for band, bits := range [4]int{6 * slen1, 5 * slen1, 5 * slen2, 5 * slen2} {
		if g.scfsi&(8>>band) == 0 {
			length += bits
		}
	}
	return length
}

// lowRatePart2Length follows ISO/IEC 13818-3, 2.4.3.2.
func (g *granule) lowRatePart2Length(intensity bool) (length int) {
	var row, column int
	var widths [4]int
	switch c, half := g.scalefacCompress, g.scalefacCompress/2; {
	case intensity && half < 180:
		row, widths = 3, [4]int{half / 36, half % 36 / 6, half % 6}
	case intensity && half < 244:
		row, widths = 4, [4]int{(half - 180) >> 4, (half - 180) >> 2 & 3, (half - 180) & 3}
	case intensity:
		row, widths = 5, [4]int{(half - 244) / 3, (half - 244) % 3}
	case c < 400:
		row, widths = 0, [4]int{c >> 4 / 5, c >> 4 % 5, c >> 2 & 3, c & 3}
	case c < 500:
		row, widths = 1, [4]int{(c - 400) >> 2 / 5, (c - 400) >> 2 % 5, c & 3}
	default:
		row, widths = 2, [4]int{(c - 500) / 3, (c - 500) % 3}
	}
	if g.blockType == shortBlocks {
		column = 1 + bitstream.Bit(g.mixedBlock)
	}
	for i, count := range nrOfSfb[row][column] {
		length += count * widths[i]
	}
	return length
}

// regionEnds gives the line at which each of the three regions of big values would end.
func (g *granule) regionEnds(h header) [3]int {
	bands := &longBands[h.rateIndex()]
	switch g.blockType {
	case 0:
		return [3]int{int(bands[g.region0Count+1]), int(bands[min(g.region0Count+g.region1Count+2, 22)]), linesPerGranule}
	case shortBlocks:
		// Three windows of three short bands, which at 8 kHz are twice as wide.
		return [3]int{max(36, int(bands[6])), linesPerGranule, linesPerGranule}
	}
	return [3]int{int(bands[8]), linesPerGranule, linesPerGranule}
}
