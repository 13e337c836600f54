package mkv

import (
	"sherd/core"
	samplecodec "sherd/formats/internal/codec"
)

const (
	maxTracks  = 1024
	audioTrack = 2
)

// codec is one whose frames are known.
type codec uint8

const (
	otherCodec codec = iota
	avc
	hevc
	vp8
	vp9
	av1
	// plainSound are the codecs of sound whose frames cannot be taken for files.
	plainSound
)

var codecs = map[string]codec{
	"V_MPEG4/ISO/AVC": avc, "V_MPEGH/ISO/HEVC": hevc, "V_VP8": vp8, "V_VP9": vp9, "V_AV1": av1,
	"A_OPUS": plainSound, "A_VORBIS": plainSound, "A_AAC": plainSound, "A_AC3": plainSound, "A_FLAC": plainSound,
	"A_PCM/INT/LIT": plainSound,
}

type track struct {
	number, kind int64
	codec        codec
	// lengthSize is that of the field before each NAL unit, or 0 if it is not known.
	lengthSize int64
	// decoder checks the frames that no CRC-32 covers.
	decoder *samplecodec.Codec
}

func readTrack(content core.Content, entry element) track {
	t := track{number: entry.child(content, trackNumberID).number(content), kind: entry.child(content, trackTypeID).number(content)}
	t.decoder = samplecodec.Opaque
	if entry.child(content, contentEncodingsID).id != root { // compressed, stripped or encrypted
		return t
	}
	name := entry.child(content, codecID).text(content)
	record := entry.child(content, codecPrivateID).opening(content, longestConfig)
	t.codec, t.decoder = codecs[name], decoderFor(name, record)
	// The configuration records of ISO/IEC 14496-15 hold lengthSizeMinusOne.
	at := map[codec]int{avc: 4, hevc: 21}[t.codec]
	if at > 0 && len(record) > at && record[0] == 1 {
		t.lengthSize = int64(record[at]&3) + 1
	}
	return t
}

// opaque reports that no file can start in a frame, and dense that it holds no long run of zeros either.
func (t *track) opaque() bool { return t.codec != otherCodec }
func (t *track) dense() bool  { return t.opaque() && t.codec != plainSound }

func (t *track) frameHolds(content core.Content, frame element) bool {
	head := frame.opening(content, 6)
	switch {
	case t.lengthSize > 0:
		return unitsFit(content, frame, t.lengthSize)
	case t.codec == vp8 && len(head) == 6: // RFC 6386, section 9.1
		firstPartition := int64(head[0])>>5 | int64(head[1])<<3 | int64(head[2])<<11
		return firstPartition < frame.size() && (head[0]&1 == 1 || string(head[3:]) == "\x9d\x01\x2a")
	case t.codec == vp9:
		return head[0]>>6 == 2 // the frame marker
	case t.codec == av1:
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
