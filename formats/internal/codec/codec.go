// Package codec checks one sample of a track or one item of a picture, as far as its coding allows.
package codec

import (
	"sherd/formats/internal/aac"
	"sherd/formats/internal/avc"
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
