package mkv

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	maxTracks  = 1024
	audioTrack = 2
	avc, hevc  = "V_MPEG4/ISO/AVC", "V_MPEGH/ISO/HEVC"
)

// The codings whose frames cannot be taken for files.
var (
	knownVideo = []string{avc, hevc, "V_VP8", "V_VP9", "V_AV1"}
	knownSound = []string{"A_OPUS", "A_VORBIS", "A_AAC", "A_AC3", "A_FLAC", "A_PCM/INT/LIT"}
)

type track struct {
	number, kind int64
	coding       string
	// opaque says that no file can start in a frame, and dense that it holds no long run of zeros either.
	opaque, dense bool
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
	t.coding = entry.child(content, codecID).text(content)
	record := entry.child(content, codecPrivateID).head(content, longestConfig)
	if t.coding == "A_AAC" {
		t.codec = codec.NewAAC(record)
	} else {
		t.codec = codec.New(sampleEntries[t.coding], func(string) []byte { return record })
	}
	t.dense = slices.Contains(knownVideo, t.coding)
	t.opaque = t.dense || slices.Contains(knownSound, t.coding)
	// The configuration records of ISO/IEC 14496-15 hold lengthSizeMinusOne.
	at := map[string]int{avc: 4, hevc: 21}[t.coding]
	if at > 0 && len(record) > at && record[0] == 1 {
		t.lengthSize = int64(record[at]&3) + 1
	}
	return t
}

func (t *track) frameHolds(content core.Content, frame element) bool {
	head := frame.head(content, 6)
	switch {
	case t.lengthSize > 0:
		return unitsFit(content, frame, t.lengthSize)
	case t.coding == "V_VP8" && len(head) == 6: // RFC 6386, section 9.1
		firstPartition := int64(head[0])>>5 | int64(head[1])<<3 | int64(head[2])<<11
		return firstPartition < frame.size() && (head[0]&1 == 1 || string(head[3:]) == "\x9d\x01\x2a")
	case t.coding == "V_VP9":
		return head[0]>>6 == 2 // the frame marker
	case t.coding == "V_AV1":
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

const (
	// largestChecked bounds a frame or an attachment that is read whole.
	largestChecked = 64 << 20
	// longestConfig is far above the parameter sets of any codec that is checked.
	longestConfig = 64 << 10
)

// sampleEntries gives the names that MP4 has for the codecs that can be checked.
var sampleEntries = map[string]string{
	avc: "avc1", hevc: "hvc1", "V_VP9": "vp09", "V_AV1": "av01", "V_MJPEG": "jpeg",
	"A_AC3": "ac-3", "A_EAC3": "ec-3", "A_FLAC": "fLaC", "A_MPEG/L2": ".mp3", "A_MPEG/L3": ".mp3",
}

// payload checks the data that no CRC-32 covers. A copy of it is a fork.
type payload struct {
	unchecked codec.Unchecked
	work      int
	// damage names the first part that has failed its check, which starts at damagedFrom.
	damage      string
	damagedFrom int64
}

// check has a codec check a frame, and returns the codec for the next. Damage is only a doubt, since the framing goes
// on and no search could place a join here.
func (p *payload) check(content core.Content, c *codec.Codec, frame element) *codec.Codec {
	if !c.Checks() || frame.size() == 0 || frame.size() > largestChecked || p.damage != "" {
		p.skip(frame)
		return c
	}
	s := codec.Sample{Data: frame.head(content, largestChecked), Offset: frame.body, Decode: p.work < codec.Budget}
	p.unchecked.Check(c, &s, &guests)
	p.work += s.Work
	if s.Fault != "" {
		p.damage = fmt.Sprintf("the data at byte %d is damaged: %s", frame.body, s.Fault)
		p.damagedFrom = frame.body
	}
	return cmp.Or(s.Next, c)
}

func (p *payload) skip(e element) { p.unchecked.Add(core.Run{Offset: e.body, Length: e.size()}) }

// checkLeaf checks an element that is no block, if it is a picture or empty room.
func (p *payload) checkLeaf(content core.Content, e element) {
	switch head := string(e.head(content, 4)); {
	case e.id == voidID && e.size() <= largestChecked && texture.Blank(e.head(content, largestChecked)):
	case e.id == fileDataID && strings.HasPrefix(head, "\xff\xd8\xff"):
		p.check(content, codec.New("jpeg", nil), e)
	case e.id == fileDataID && head == "\x89PNG":
		p.check(content, codec.New("png ", nil), e)
	case e.end >= threshold.MKVEarlyEnd:
		p.skip(e)
	}
}
