package codec

import (
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/mpeg4"
)

// The codecs of frames of which only the start code is known.
var (
	visualStart = marked("\x00\x00\x01", 24, true)
	h263Start   = marked("\x00\x00\x80", 22, true)
)

// newVisual returns a codec of MPEG-4 Visual, given the headers that come before the first frame.
func newVisual(headers []byte) *Codec {
	c := &Codec{check: checkVisual, opens: visualStart.opens, Fast: true}
	c.visual.Parse(headers, false)
	return c
}

func checkVisual(c *Codec, s *Sample) {
	next := *c
	s.Next = &next
	s.enterFrame(next.visual.Parse(s.Data, s.Decode), visualStart)
}

func checkH263(_ *Codec, s *Sample) {
	var result bitstream.Result
	if s.Decode {
		result = mpeg4.ParseShort(s.Data)
	}
	s.enterFrame(result, h263Start)
}

// enterFrame enters what came of parsing a frame. One that was not parsed gets the checks of another codec.
func (s *Sample) enterFrame(result bitstream.Result, otherwise *Codec) {
	s.Work += result.Work
	switch result.Outcome {
	case bitstream.Exact:
		s.tie(0, len(s.Data), float64(min(8+2*len(s.Data), 32)))
	case bitstream.Corrupt:
		s.require(false, result.Reach, "a video frame does not decode to its length")
	case bitstream.Unsupported:
		otherwise.check(otherwise, s)
	}
}
