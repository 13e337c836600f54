package codec

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/guest"
)

// Guests are the formats of the samples that are files of their own.
type Guests struct{ JPEG, PNG guest.Format }

func opensJPEG(_ *Codec, head []byte, _ int) bool {
	return bytes.HasPrefix(head, []byte("\xff\xd8\xff"))
}

// checkJPEG ties nothing, since a piece of the next frame decodes about as well as the true one.
func checkJPEG(_ *Codec, s *Sample) {
	if !s.require(opensJPEG(nil, s.Data, 0), 3, "a JPEG picture lacks its start marker") {
		return
	}
	s.Bits += 24
	if s.Decode {
		s.validate(s.guests.JPEG, "a JPEG picture")
	}
	s.require(bytes.LastIndex(s.Data, []byte("\xff\xd9")) > 0, len(s.Data), "a JPEG picture lacks its end marker")
}

func checkPNG(_ *Codec, s *Sample) {
	length := s.validate(s.guests.PNG, "a PNG picture")
	if s.Fault == "" {
		s.tie(0, length, 32)
	}
}

// validate holds a sample to the checks of a file of its own, and returns the length of that.
func (s *Sample) validate(format guest.Format, name string) int {
	const setUp = 4096
	verdict := format.Check(guest.Bytes(s.Data))
	s.Work += setUp + int(verdict.ValidatesTo)
	s.require(verdict.Status == core.Complete, int(verdict.ValidatesTo), name+" does not decode")
	s.require(verdict.Doubt == "", len(s.Data), name+" is in doubt: "+verdict.Doubt)
	return int(verdict.ValidatesTo)
}
