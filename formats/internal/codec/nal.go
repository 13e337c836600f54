package codec

import (
	"bytes"
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/hevc"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// maxWork bounds the decoding of one sample.
const maxWork = 64 << 20

// startCode stands before each unit of a byte stream (H.264 Annex B).
const startCode = "\x00\x00\x01"

// newAVC reads an AVCDecoderConfigurationRecord (ISO/IEC 14496-15, section 5.3.3).
func newAVC(record []byte) *Codec {
	if len(record) < 7 {
		return Opaque
	}
	c := &Codec{check: checkUnits, opens: opensUnits, lengthSize: int(record[4]&3) + 1}
	rest := c.learnAll(record[6:], int(record[5]&31))
	if len(rest) > 0 {
		c.learnAll(rest[1:], int(rest[0]))
	}
	return c
}

// newHEVC reads an HEVCDecoderConfigurationRecord (section 8.3.3).
func newHEVC(record []byte) *Codec {
	if len(record) < 23 {
		return Opaque
	}
	c := &Codec{check: checkUnits, opens: opensUnits, lengthSize: int(record[21]&3) + 1, hevc: &hevc.Stream{}}
	for rest, arrays := record[23:], record[22]; arrays > 0 && len(rest) >= 3; arrays-- {
		rest = c.learnAll(rest[3:], number(rest[1:3]))
	}
	return c
}

func (c *Codec) learnAll(list []byte, count int) (rest []byte) {
	for ; count > 0 && len(list) >= 2; count-- {
		end := min(2+number(list[:2]), len(list))
		if end > 2 {
			c.learn(list[2:end])
		}
		list = list[end:]
	}
	return list
}

func (c *Codec) learn(nal []byte) {
	if c.hevc != nil {
		c.hevc = c.hevc.With(nal)
	} else {
		c.avc = c.avc.With(nal)
	}
}

// unitKind is what a NAL unit's header says of it.
type unitKind uint8

const (
	illegalUnit unitKind = iota
	sliceUnit
	parameterUnit
	otherUnit
)

func (c *Codec) kindOf(nal []byte) unitKind {
	if c.hevc == nil {
		switch kind := nal[0] & 31; {
		case nal[0] >= 0x80 || kind == 0:
			return illegalUnit
		case kind <= 5:
			return sliceUnit
		case kind == 7 || kind == 8:
			return parameterUnit
		}
		return otherUnit
	}
	switch kind := nal[0] >> 1; {
	case len(nal) < 2 || kind >= 64 || nal[1]&7 == 0:
		return illegalUnit
	case kind < 32:
		return sliceUnit
	case kind == 33 || kind == 34:
		return parameterUnit
	}
	return otherUnit
}

func opensUnits(c *Codec, head []byte, size int) bool {
	if len(head) <= c.lengthSize {
		return false
	}
	length := number(head[:c.lengthSize])
	return length > 0 && length <= size-c.lengthSize && c.kindOf(head[c.lengthSize:]) != illegalUnit
}

// checkUnits walks the NAL units of a sample, each of which stands behind its length.
func checkUnits(c *Codec, s *Sample) {
	for at := 0; at < len(s.Data) && s.Fault == ""; {
		start := at + c.lengthSize
		if at > 0 && s.isPadding(at, len(s.Data)) {
			return
		}
		if !s.require(opensUnits(c, s.Data[at:], len(s.Data)-at), start+2, "a NAL unit does not fit its sample") {
			return
		}
		end := start + number(s.Data[at:start])
		nal, kind := s.Data[start:end], c.kindOf(s.Data[start:end])
		if !s.require(kind != illegalUnit, end, "a NAL unit has an illegal header") {
			return
		}
		// A length that reaches the end of the sample is one of a kind. Any other is one of many that fit.
		worth := 8 * c.lengthSize
		if end < len(s.Data) {
			worth = max(worth-bits.Len(uint(len(s.Data))), 0)
		}
		s.tie(at, start, float64(worth))
		switch kind {
		case parameterUnit:
			next := *c
			next.learn(nal)
			c, s.Next = &next, &next
		case sliceUnit:
			c.checkSlice(s, start, end)
		default:
			s.checkFiller(c, start, end)
			s.checkBanner(start, end)
		}
		at = end
	}
}

func (c *Codec) checkSlice(s *Sample, start, end int) {
	nal := c.withoutEndUnits(s.Data[start:end])
	// Foreign zeros would be parsed to the end of the picture, so the cheap check comes first and bounds the other.
	last, stop := start+len(bytes.TrimRight(nal, "\x00")), start+len(nal)
	if at := forbiddenZeros(s.Data[start:last]); at >= 0 {
		s.require(false, start+at+3, "a slice holds bytes that emulation prevention forbids")
	}
	padded := stop-last < threshold.SampleAlignment || s.isPadding(last, stop)
	var result bitstream.Result
	switch {
	case !s.Decode || s.Work > maxWork:
	case c.hevc != nil:
		result = c.hevc.Parse(nal)
	default:
		result = c.avc.Parse(nal)
	}
	s.Work += result.Work
	switch {
	case result.Outcome == bitstream.Corrupt && (s.Fault == "" || start+result.Reach < s.Reach):
		s.Fault, s.Reach = "a slice does not decode to its length", start+result.Reach
	case s.Fault != "":
	case result.Outcome == bitstream.Exact:
		// A slice that zeros have cut short can stop where a block does, but it leaves its picture unfinished.
		if s.require(result.EndsPicture || padded, end, "a slice gives way to zeros") {
			s.tie(start, end, 32)
		}
	default:
		s.require(padded, end, "a slice lacks its trailing bits")
		s.requireDense(start, last)
	}
}

// withoutEndUnits takes off the units that end a sequence or a stream. Encoders hand them out in one buffer with the
// last slice, and some muxers store that as one unit, start codes and all.
func (c *Codec) withoutEndUnits(nal []byte) []byte {
	headers := [2]string{"\x0b", "\x0a"}
	if c.hevc != nil {
		headers = [2]string{"\x4a\x01", "\x48\x01"}
	}
	for _, header := range headers {
		rest, found := bytes.CutSuffix(nal, []byte(startCode+header))
		if found && len(rest) > 1 {
			nal = bytes.TrimSuffix(rest, []byte{0})
		}
	}
	return nal
}

// forbiddenZeros returns the place of the first two zeros that are followed by less than 3, or -1.
func forbiddenZeros(nal []byte) int {
	for at := 0; ; at += 3 {
		i := bytes.Index(nal[at:], []byte{0, 0})
		at += i
		if i < 0 || at+2 >= len(nal) {
			return -1
		}
		if nal[at+2] < 3 {
			return at
		}
	}
}

// checkFiller checks filler data, with which encoders keep to a constant rate.
func (s *Sample) checkFiller(c *Codec, start, end int) {
	const avcFiller, hevcFiller = 12, 38
	header := s.Data[start]
	if c.hevc == nil && header&31 != avcFiller || c.hevc != nil && header>>1 != hevcFiller || end-start < 4 {
		return
	}
	fill := s.Data[start+2 : end]
	rest := bytes.TrimPrefix(fill[texture.Leading(fill, 0xff):], []byte{0x80}) // the stop bit
	if s.require(len(rest) <= 1, end-len(rest)+2, "filler data is not all ones") {
		s.tie(start, end, 32)
	}
}

// checkBanner checks the settings that x264 and x265 write as text into an SEI message, which fill several sectors.
func (s *Sample) checkBanner(start, end int) {
	data := s.Data[start:end]
	from := max(bytes.Index(data, []byte("x264 - core ")), bytes.Index(data, []byte("x265 (build ")))
	if from < 0 {
		return
	}
	rest := bytes.TrimLeftFunc(data[from:], func(r rune) bool { return r >= ' ' && r <= '~' })
	to := end - len(rest)
	// Another message may follow, so only a sector that starts with the end of the text is suspect.
	if bytes.HasPrefix(bytes.TrimPrefix(rest, []byte{0}), []byte{0x80}) {
		s.tie(start+from, to, 8)
	} else {
		near := max(to-threshold.SampleBannerEnd, start+from)
		s.require(s.nextSector(near) > to, to+2, "an encoder's banner gives way to other data")
	}
}
