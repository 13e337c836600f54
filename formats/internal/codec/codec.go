// Package codec checks one sample of a track or one item of a picture, as far as its coding allows.
package codec

import (
	"cmp"

	"sherd/formats/internal/aac"
	"sherd/formats/internal/avc"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/hevc"
	"sherd/formats/internal/mpeg4"
	"sherd/formats/internal/signal"
)

// Budget is about how many bytes of pictures the survey decodes from the start of one file, which takes some seconds.
const Budget = 32 << 20

// Codec knows how the samples of one description are coded. It never changes.
type Codec struct {
	check func(c *Codec, s *Sample)
	// opens tests the first bytes of a sample of the given size. Without it a small sample is checked whole.
	opens func(c *Codec, head []byte, size int) bool
	// Embeds says that a sample may be, or hold, a file of its own.
	Embeds bool
	// Metadata says that a sample describes the recording, and is no part of it.
	Metadata bool
	// Plain is set for uncompressed sound, which only statistics can check.
	Plain signal.Model
	// Fast says that decoding costs so little that a long film can afford it throughout.
	Fast bool
	// thorough says that a check with Decode reaches every part of a sample, even where it ties nothing.
	thorough bool

	lengthSize int
	avc        avc.Stream
	hevc       *hevc.Stream
	aac        aac.Stream
	visual     mpeg4.Stream
}

// Sample is a sample to check, and the findings on it.
type Sample struct {
	Data []byte
	// Offset is its place in the file, which tells where its sectors start.
	Offset int64
	// Decode asks for the costly checks too.
	Decode bool
	// Tie, if set, is told in order of the stretches that fit this sample and hardly any other, and how many bits
	// that is worth.
	Tie func(from, to int, bits float64)

	// Fault says what is wrong, within the first Reach bytes.
	Fault string
	Reach int
	// Bits adds up all checks that have passed, and Work the cost of decoding, as in bitstream.Result.
	Bits float64
	Work int
	// Next is the codec for later samples if this one has brought new parameters.
	Next *Codec

	guests *Guests
}

// Checks reports whether anything is known of the samples.
func (c *Codec) Checks() bool { return c.check != nil }

// Check fills in the findings on a sample, which must not be empty.
func (c *Codec) Check(s *Sample, guests *Guests) {
	s.guests = guests
	c.check(c, s)
}

// HeadSize is how much of a sample Opens wants.
const HeadSize = 16

// Opens reports whether a sample can start with the given bytes, and is worth a Check.
func (c *Codec) Opens(head []byte, size int) bool {
	const small = 16 << 10
	if c.opens == nil {
		return size <= small
	}
	return len(head) >= min(size, HeadSize) && c.opens(c, head, size)
}

func (s *Sample) tie(from, to int, bits float64) {
	s.Bits += bits
	if s.Tie != nil {
		s.Tie(from, to, bits)
	}
}

// require records a fault if a condition does not hold, and returns the condition.
func (s *Sample) require(holds bool, reach int, fault string) bool {
	if !holds && s.Fault == "" {
		s.Fault, s.Reach = fault, min(reach, len(s.Data))
	}
	return holds
}

// number reads a big-endian number.
func number(data []byte) (value int) {
	for _, b := range data {
		value = value<<8 | int(b)
	}
	return value
}

// Opaque is the codec of samples of which nothing is known.
var Opaque = &Codec{}

// New returns the codec for the type of a sample entry or item. Config returns the payload of its box of a given
// type, or nil.
func New(kind string, config func(kind string) []byte) *Codec {
	switch kind {
	case "avc1", "avc3":
		return newAVC(config("avcC"))
	case "hvc1", "hev1", "dvh1", "dvhe":
		return newHEVC(config("hvcC"))
	case "mp4a", "mp4v":
		return newElementary(config("esds"))
	case "CRAW":
		if config("CMP1") != nil {
			return &Codec{check: checkCRX, opens: opensCRX}
		}
		if config("JPEG") != nil {
			return unconfigured["jpeg"]
		}
	case "apco", "apcs", "apcn", "apch", "ap4h", "ap4x":
		return &Codec{check: checkProRes, opens: opensProRes, thorough: true}
	}
	return cmp.Or(unconfigured[kind], Opaque)
}

// unconfigured holds the codecs that have no configuration.
var unconfigured = map[string]*Codec{
	"av01": {check: checkAV1, opens: opensAV1},
	"vp09": {check: checkVP9},
	"s263": {check: checkH263, opens: h263Start.opens, Fast: true},
	"h263": {check: checkH263, opens: h263Start.opens, Fast: true},
	"jpeg": {check: checkJPEG, opens: opensJPEG, Embeds: true, Fast: true, thorough: true},
	"mjpa": {check: checkJPEG, opens: opensJPEG, Embeds: true, Fast: true, thorough: true},
	"png ": {check: checkPNG, Embeds: true},
	"tiff": {Embeds: true},
	"gif ": {Embeds: true},
	"Exif": {Embeds: true, Metadata: true},
	"CTMD": {check: checkRecords, Embeds: true, Metadata: true},
	"mime": {Embeds: true, Metadata: true},
	"xml ": {check: checkText, thorough: true},
	"stsd": {check: func(_ *Codec, s *Sample) { s.checkBanner(0, len(s.Data)) }}, // x265 has its banner put there too
	"samr": amr([16]int{13, 14, 16, 18, 20, 21, 27, 32, 6, 15: 1}),
	"sawb": amr([16]int{18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 14: 1, 15: 1}),
	"ac-3": {check: checkAC3},
	"ec-3": {check: checkAC3},
	"fLaC": {check: checkFLAC},
	"alac": {check: checkALAC},
	".mp3": marked("\xff\xe0", 11, false),
}

// newElementary reads the descriptors of ISO/IEC 14496-1, section 7.2.6.
func newElementary(esds []byte) *Codec {
	const streamTag, decoderTag, specificTag = 3, 4, 5
	r := bitstream.Reader{Data: esds, At: 32}
	enter := func(tag int) bool {
		found := r.Bits(8) == tag
		for i := 0; i < 4 && r.Bits(8) >= 0x80; i++ {
			continue
		}
		return found && !r.Failed()
	}
	if !enter(streamTag) {
		return Opaque
	}
	r.Skip(16)
	links := r.Bits(8) >> 5
	if links != 0 || !enter(decoderTag) {
		return Opaque
	}
	object := r.Bits(8)
	r.Skip(96)
	switch object {
	case 0x20:
		if !enter(specificTag) {
			return newVisual(nil)
		}
		return newVisual(esds[r.At/8:])
	case 0x40, 0x67:
		if enter(specificTag) {
			return NewAAC(esds[r.At/8:])
		}
	case 0x60, 0x61, 0x62, 0x63, 0x64, 0x65, 0x6a: // MPEG-1 and MPEG-2 video may be padded with zeros
		return marked("\x00\x00", 16, false)
	}
	kinds := map[int]string{0x69: ".mp3", 0x6b: ".mp3", 0x6c: "jpeg", 0x6d: "png "}
	return New(kinds[object], nil)
}
