// Package avc parses the slices of H.264 video without making pictures of them. Foreign data soon gives an illegal
// value or ends the slice at the wrong byte. Section numbers are those of ITU-T H.264.
package avc

import "sherd/formats/internal/bitstream"

// NAL unit types (Table 7-1).
const (
	nalSlice = 1
	nalIDR   = 5
	nalSPS   = 7
	nalPPS   = 8
)

// maxSide is the most macroblocks along one side that any level allows (section A.3.1).
const maxSide = 1055

// fullChroma is the chroma_format_idc of 4:4:4, whose chroma planes are coded as luma is.
const fullChroma = 3

// sequence is what a slice needs of its sequence parameter set.
type sequence struct {
	chromaFormat, lumaDepth, chromaDepth int
	frameNumBits, orderType, orderBits   int
	width, height                        int // in macroblocks
	orderDeltas, framesOnly, adaptive    bool
	direct8x8                            bool
	// switching says that the profile has SP and SI slices, which are not parsed.
	switching bool
}

// subsampled reports chroma planes that have a syntax of their own.
func (s *sequence) subsampled() bool { return s.chromaFormat%fullChroma != 0 }

// picture is what a slice needs of its picture parameter set.
type picture struct {
	sequence, qp                             int
	references                               [2]int
	cabac, bottomOrder, weightedP, weightedB bool
	deblocking, redundant, transform8x8      bool
}

// Stream holds the parameter sets in force. It never changes.
type Stream struct {
	sequences sets[sequence]
	pictures  sets[picture]
}

// With returns the stream as it is after a NAL unit. A set that cannot be used makes its slices Unsupported.
func (s Stream) With(nal []byte) Stream {
	switch nal[0] & 31 {
	case nalSPS:
		s.sequences = s.sequences.with(nal, readSequence)
	case nalPPS:
		s.pictures = s.pictures.with(nal, readPicture)
	}
	return s
}

// sets holds parameter sets by their id.
type sets[T comparable] []*T

func (s sets[T]) get(id int) (set T, ok bool) {
	if id >= len(s) || s[id] == nil {
		return set, false
	}
	return *s[id], true
}

func (s sets[T]) with(nal []byte, read func(*bitstream.Reader) (id int, set T)) sets[T] {
	r := &bitstream.Reader{Data: bitstream.Unescape(nal[1:])}
	id, set := read(r)
	usable := !r.Failed()
	if old, had := s.get(id); had == usable && (old == set || !had) {
		return s
	}
	next := make(sets[T], max(len(s), id+1))
	copy(next, s)
	next[id] = &set
	if !usable {
		next[id] = nil
	}
	return next
}

// readSequence follows section 7.3.2.1.1.
func readSequence(r *bitstream.Reader) (id int, s sequence) {
	profile := r.Bits(8)
	r.Skip(16)
	id = r.Golomb(31)
	s = sequence{chromaFormat: 1, lumaDepth: 8, chromaDepth: 8, switching: profile == 88}
	if profile != 66 && profile != 77 && profile != 88 {
		s.chromaFormat = r.Golomb(3)
		r.Require(s.chromaFormat != fullChroma || !r.Flag()) // separate planes are not parsed
		s.lumaDepth += r.Golomb(6)
		s.chromaDepth += r.Golomb(6)
		r.Skip(1)
		if r.Flag() {
			skipScalingLists(r, 8+4*(s.chromaFormat/fullChroma))
		}
	}
	s.frameNumBits = 4 + r.Golomb(12)
	s.orderType = r.Golomb(2)
	switch s.orderType {
	case 0:
		s.orderBits = 4 + r.Golomb(12)
	case 1:
		s.orderDeltas = !r.Flag()
		r.SkipGolombs(2)
		r.SkipGolombs(r.Golomb(255))
	}
	r.Golomb(16)
	r.Skip(1)
	s.width, s.height = 1+r.Golomb(maxSide), 1+r.Golomb(maxSide)
	s.framesOnly = r.Flag()
	if !s.framesOnly {
		s.height *= 2
		s.adaptive = r.Flag()
	}
	s.direct8x8 = r.Flag()
	return id, s
}

func skipScalingLists(r *bitstream.Reader, count int) {
	for i := range count {
		size := (16 + 48*min(i/6, 1)) * r.Bits(1)
		for scale := 8; size > 0 && scale != 0; size-- {
			scale = (scale + r.Signed(128)) & 255
		}
	}
}

// readPicture follows section 7.3.2.2.
func readPicture(r *bitstream.Reader) (id int, p picture) {
	id, p.sequence = r.Golomb(255), r.Golomb(31)
	p.cabac, p.bottomOrder = r.Flag(), r.Flag()
	r.Golomb(0) // slice groups are not parsed
	p.references = [2]int{1 + r.Golomb(31), 1 + r.Golomb(31)}
	p.weightedP, p.weightedB = r.Flag(), r.Bits(2) == 1
	p.qp = 26 + r.Signed(62)
	r.SkipGolombs(2)
	p.deblocking = r.Flag()
	r.Skip(1)
	p.redundant = r.Flag()
	p.transform8x8 = r.At < r.StopBit() && r.Flag()
	return id, p
}
