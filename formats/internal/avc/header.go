package avc

import "sherd/formats/internal/bitstream"

// Slice types (Table 7-6).
const (
	sliceP = iota
	sliceB
	sliceI
)

// readHeader follows section 7.3.3, and reports whether the slice is of a kind that is parsed.
func (s *slice) readHeader(stream Stream, nalHeader byte) bool {
	r, idr := &s.Reader, nalHeader&31 == nalIDR
	s.first, s.kind = r.Golomb(2*maxSide*maxSide), r.Golomb(9)%5
	var hasPicture, hasSequence bool
	s.picture, hasPicture = stream.pictures.get(r.Golomb(255))
	s.sequence, hasSequence = stream.sequences.get(s.picture.sequence)
	if !hasPicture || !hasSequence {
		return false
	}
	if s.kind > sliceI {
		r.Require(s.switching)
		return false
	}
	r.Skip(s.frameNumBits)
	s.field = !s.framesOnly && r.Flag()
	if s.field {
		r.Skip(1)
		s.height /= 2
	}
	s.paired = s.adaptive && !s.field
	s.first <<= bitstream.Bit(s.paired)
	if idr {
		r.Require(s.kind == sliceI)
		r.Golomb(65535)
	}
	r.Skip(s.orderBits)
	r.SkipGolombs(bitstream.Bit(s.orderDeltas))
	r.SkipGolombs(bitstream.Bit(s.bottomOrder && !s.field && (s.orderType == 0 || s.orderDeltas)) + bitstream.Bit(s.redundant))
	s.readReferences()
	if nalHeader>>5 != 0 {
		s.skipMarking(idr)
	}
	s.model = 3
	if s.cabac && s.kind != sliceI {
		s.model = r.Golomb(2)
	}
	s.qp += r.Signed(87)
	if s.deblocking && r.Golomb(2) != 1 {
		r.Signed(6)
		r.Signed(6)
	}
	r.Require(s.first < s.width*s.height && s.qp >= 6*(8-s.lumaDepth) && s.qp <= 51)
	return true
}

// readReferences reads the sizes of the reference lists, and skips their order (7.3.3.1) and weights (7.3.3.2).
func (s *slice) readReferences() {
	if s.kind == sliceI {
		return
	}
	r, lists := &s.Reader, s.references[:1+s.kind]
	r.Skip(bitstream.Bit(s.kind == sliceB))
	if r.Flag() {
		for i := range lists {
			lists[i] = 1 + r.Golomb(31)
		}
	}
	for range lists {
		for more := r.Flag(); more && !r.Failed() && r.Golomb(3) != 3; {
			r.SkipGolombs(1)
		}
	}
	if s.kind == sliceP && !s.weightedP || s.kind == sliceB && !s.weightedB {
		return
	}
	chroma := min(s.chromaFormat, 1)
	r.SkipGolombs(1 + chroma)
	for _, count := range lists {
		for range count {
			r.SkipGolombs(2 * r.Bits(1))
			r.SkipGolombs(4 * r.Bits(chroma))
		}
	}
}

// skipMarking follows section 7.3.3.3.
func (s *slice) skipMarking(idr bool) {
	if idr {
		s.Skip(2)
		return
	}
	operands := [...]int{0, 1, 1, 2, 1, 0, 1}
	for more := s.Flag(); more; {
		operation := s.Golomb(6)
		s.SkipGolombs(operands[operation])
		more = operation != 0
	}
}
