package flac

import (
	"crypto/md5"
	"encoding/binary"
	"math/bits"
	"slices"

	"sherd/core"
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
	sizeCode, rateCode := r.Bits(4), r.Bits(4)
	h.assignment = r.Bits(4)
	depth := [16]int{0, -1, 8, -1, 12, -1, -1, -1, 16, -1, 20, -1, 24, -1, 32, -1}[r.Read(4)] // with the reserved bit
	h.number, ok = readNumber(r)
	switch {
	case sizeCode == 1:
		h.samples = 192
	case sizeCode >= 8:
		h.samples = 1 << sizeCode
	case sizeCode >= 6:
		h.samples = r.Bits(8*(sizeCode-5)) + 1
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

// readFrame returns the size of the frame at the start of data, or how far it got if the frame is malformed. If that
// exceeds the data, it only says that more is needed. It fills channels with the samples, unless that is nil.
func readFrame(data []byte, h header, depth int, channels [][]int64) (size int, ok bool) {
	s := subframe{Reader: bitstream.Reader{Data: data, At: 8 * h.size}, samples: h.samples}
	for channel := range h.channels() {
		if channels != nil {
			channels[channel] = slices.Grow(channels[channel][:0], h.samples)[:h.samples]
			s.out = channels[channel]
		}
		if !s.read(depth+bitstream.Bit(h.isSide(channel))) || s.Failed() {
			return min((s.At+7)/8, len(data)+1), false
		}
	}
	const footerSize = 2
	ok = s.Read(-s.At&7) == 0
	return s.At/8 + footerSize, ok
}

// longestFrame is over twice the size of the samples unpacked, which an encoder never needs.
func (h header) longestFrame(depth int) int { return 2*h.samples*h.channels()*(depth+8)/8 + 4096 }

// frameAt is readFrame for a frame in content, and returns its bytes so far. It copies only a frame that lies apart.
func frameAt(content core.Content, at int64, h header, depth int, channels [][]int64) (data []byte, size int, ok bool) {
	longest := h.longestFrame(depth)
	there := int(min(content.Len()-at, int64(longest)))
	for data = content.Span(at); ; data = content.Bytes(at, min(2*len(data)+16<<10, there)) {
		data = data[:min(len(data), there)]
		size, ok = readFrame(data, h, depth, channels)
		switch {
		case size <= len(data):
			return data[:size], size, ok
		case len(data) == longest:
			return data, longest, false
		case len(data) == there:
			return data, size, false
		}
	}
}

func headerAt(content core.Content, at int64, info *streamInfo) (header, bool) {
	return parseHeader(content.Bytes(at, int(min(content.Len()-at, longestHeader))), info)
}

// soundDigest decodes frames that have passed, and returns the MD5 of their samples (section 8.2).
func soundDigest(content core.Content, from, to int64, info *streamInfo) [md5.Size]byte {
	digest, channels, width := md5.New(), make([][]int64, info.channels), (info.depth+7)/8
	var packed []byte
	for at := from; at < to; {
		h, _ := headerAt(content, at, info)
		_, size, _ := frameAt(content, at, h, info.depth, channels)
		restoreStereo(channels, h.assignment)
		packed = packed[:0]
		for i := range h.samples {
			for _, channel := range channels {
				packed = binary.LittleEndian.AppendUint32(packed, uint32(channel[i]))[:len(packed)+width]
			}
		}
		digest.Write(packed)
		at += int64(size)
	}
	return [md5.Size]byte(digest.Sum(nil))
}

// restoreStereo follows section 4.2.
func restoreStereo(channels [][]int64, assignment int) {
	if assignment < leftSide {
		return
	}
	left, right := channels[0], channels[1]
	for i := range left {
		switch assignment {
		case leftSide:
			right[i] = left[i] - right[i]
		case sideRight:
			left[i] += right[i]
		default:
			mid, side := left[i]<<1|right[i]&1, right[i]
			left[i], right[i] = (mid+side)>>1, (mid-side)>>1
		}
	}
}
