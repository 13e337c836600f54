package mkv

import (
	"cmp"
	"fmt"
	"strings"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	// largestChecked bounds a frame or an attachment that is read whole.
	largestChecked = 64 << 20
	// longestConfig is far above the parameter sets of any codec that is checked.
	longestConfig = 64 << 10
)

// sampleEntries gives the names that MP4 has for the codecs that can be checked.
var sampleEntries = map[string]string{
	"V_MPEG4/ISO/AVC": "avc1", "V_MPEGH/ISO/HEVC": "hvc1", "V_VP9": "vp09", "V_AV1": "av01", "V_MJPEG": "jpeg",
	"A_AC3": "ac-3", "A_EAC3": "ec-3", "A_FLAC": "fLaC", "A_MPEG/L2": ".mp3", "A_MPEG/L3": ".mp3",
}

func codecFor(name string, config []byte) *codec.Codec {
	if name == "A_AAC" {
		return codec.NewAAC(config)
	}
	return codec.New(sampleEntries[name], func(string) []byte { return config })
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
