package codec

import "sherd/formats/internal/bitstream"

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
		if header := config("CMP1"); header != nil {
			return &Codec{check: checkCRX, opens: opensCRX}
		}
		if config("JPEG") != nil {
			return unconfigured["jpeg"]
		}
	case "apco", "apcs", "apcn", "apch", "ap4h", "ap4x":
		return &Codec{check: checkProRes, opens: opensProRes, thorough: true}
	}
	if c, ok := unconfigured[kind]; ok {
		return c
	}
	return Opaque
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
	if links := r.Bits(8) >> 5; links != 0 || !enter(decoderTag) {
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
	case 0x69, 0x6b:
		return unconfigured[".mp3"]
	case 0x6c:
		return unconfigured["jpeg"]
	case 0x6d:
		return unconfigured["png "]
	}
	return Opaque
}
