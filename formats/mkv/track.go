package mkv

import (
	"sherd/core"
	"sherd/formats/internal/codec"
)

const (
	maxTracks  = 1024
	audioTrack = 2
)

// coding is a codec whose frames are known.
type coding uint8

const (
	otherCoding coding = iota
	avc
	hevc
	vp8
	vp9
	av1
	// plainSound are the codecs of sound whose frames cannot be taken for files.
	plainSound
)

var codings = map[string]coding{
	"V_MPEG4/ISO/AVC": avc, "V_MPEGH/ISO/HEVC": hevc, "V_VP8": vp8, "V_VP9": vp9, "V_AV1": av1,
	"A_OPUS": plainSound, "A_VORBIS": plainSound, "A_AAC": plainSound, "A_AC3": plainSound, "A_FLAC": plainSound,
	"A_PCM/INT/LIT": plainSound,
}

type track struct {
	number, kind int64
	coding       coding
	// lengthSize is that of the field before each NAL unit, or 0 if it is not known.
	lengthSize int64
	// codec checks the frames that no CRC-32 covers.
	codec *codec.Codec
}

func readTrack(content core.Content, entry element) track {
	t := track{codec: codec.Opaque, kind: entry.child(content, trackTypeID).number(content)}
	t.number = entry.child(content, trackNumberID).number(content)
	if entry.child(content, contentEncodingsID).id != root { // compressed, stripped or encrypted
		return t
	}
	name := entry.child(content, codecID).text(content)
	record := entry.child(content, codecPrivateID).head(content, longestConfig)
	t.coding, t.codec = codings[name], codecFor(name, record)
	// The configuration records of ISO/IEC 14496-15 hold lengthSizeMinusOne.
	at := map[coding]int{avc: 4, hevc: 21}[t.coding]
	if at > 0 && len(record) > at && record[0] == 1 {
		t.lengthSize = int64(record[at]&3) + 1
	}
	return t
}

// opaque reports that no file can start in a frame, and dense that it holds no long run of zeros either.
func (t *track) opaque() bool { return t.coding != otherCoding }
func (t *track) dense() bool  { return t.opaque() && t.coding != plainSound }

func (t *track) frameHolds(content core.Content, frame element) bool {
	head := frame.head(content, 6)
	switch {
	case t.lengthSize > 0:
		return unitsFit(content, frame, t.lengthSize)
	case t.coding == vp8 && len(head) == 6: // RFC 6386, section 9.1
		firstPartition := int64(head[0])>>5 | int64(head[1])<<3 | int64(head[2])<<11
		return firstPartition < frame.size() && (head[0]&1 == 1 || string(head[3:]) == "\x9d\x01\x2a")
	case t.coding == vp9:
		return head[0]>>6 == 2 // the frame marker
	case t.coding == av1:
		return head[0]&0x81 == 0 // the forbidden and the reserved bit
	}
	return true
}

// unitsFit checks that NAL units fill a frame exactly.
func unitsFit(content core.Content, frame element, lengthSize int64) bool {
	at := frame.body
	for at+lengthSize < frame.end {
		length := element{body: at, end: at + lengthSize}.number(content)
		at += lengthSize
		if length == 0 || content.Span(at)[0]&0x80 != 0 {
			return false
		}
		at += length
	}
	return at == frame.end
}
