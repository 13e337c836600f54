package flac

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/crc"
)

const longestHeader = 16

// The channel assignments with a difference channel (section 9.1.3).
const (
	leftSide = 8 + iota
	sideRight
	midSide
)

// header is a frame header (section 9.1).
type header struct {
	size int
	// number counts samples if the block size is variable, and else frames.
	number     int64
	variable   bool
	samples    int
	assignment int
}

// parseHeader reports whether data starts with a header that agrees with the stream, if one is given. If the size
// that it returns exceeds the data, the answer means nothing.
func parseHeader(data []byte, info *streamInfo) (h header, ok bool) {
	const syncCode = 0x7ffc
	r := &bitstream.Reader{Data: data}
	if r.Read(15) != syncCode {
		return header{size: 2}, false
	}
	h.variable = r.Flag()
	sizeCode, rateCode := int(r.Read(4)), r.Read(4)
	h.assignment = int(r.Read(4))
	depth := [16]int{0, -1, 8, -1, 12, -1, -1, -1, 16, -1, 20, -1, 24, -1, 32, -1}[r.Read(4)] // with the reserved bit
	h.number, ok = readNumber(r)
	switch {
	case sizeCode == 1:
		h.samples = 192
	case sizeCode >= 8:
		h.samples = 1 << sizeCode
	case sizeCode >= 6:
		h.samples = int(r.Read(8*(sizeCode-5))) + 1
	case sizeCode >= 2:
		h.samples = 144 << sizeCode
	}
	rate := [16]int64{0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000, 15: -1}[rateCode]
	switch rateCode {
	case 12:
		rate = 1000 * r.Read(8)
	case 13:
		rate = r.Read(16)
	case 14:
		rate = 10 * r.Read(16)
	}
	h.size = r.At/8 + 1
	agrees := info == nil ||
		h.channels() == info.channels && (depth == 0 || depth == info.depth) && (rate == 0 || rate == info.rate)
	return h, ok && agrees && h.size <= len(data) && crc.Of8Bits.Holds(data[:h.size]) && h.samples > 0 && h.assignment <= midSide
}

// readNumber reads the code of section 9.1.5, which is UTF-8 stretched to 36 bits.
func readNumber(r *bitstream.Reader) (number int64, ok bool) {
	ones := bits.LeadingZeros64(^r.Window())
	if ones == 1 || ones > 7 {
		return 0, false
	}
	r.At += ones + 1
	number, ok = r.Read(7-ones), true
	for range ones - 1 {
		next := r.Read(8)
		number = number<<6 | next&0x3f
		ok = ok && next>>6 == 2
	}
	return number, ok
}

func (h header) channels() int {
	if h.assignment >= leftSide {
		return 2
	}
	return h.assignment + 1
}

// isSide reports the difference channel, which has one bit more.
func (h header) isSide(channel int) bool {
	return h.assignment == sideRight && channel == 0 || (h.assignment == leftSide || h.assignment == midSide) && channel == 1
}
