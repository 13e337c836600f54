package hevc

import "sherd/formats/internal/bitstream"

// Slice types (Table 7-7).
const (
	sliceB = iota
	sliceP
	sliceI
)

// readHeader follows section 7.3.6.1, and reports whether the slice is of a kind that is parsed.
func (s *slice) readHeader(stream *Stream, nalType int) bool {
	first := s.Flag()
	s.Skip(bitstream.Bit(nalType >= nalFirstIRAP))
	p := stream.pictures[s.Golomb(63)]
	if p == nil || stream.sequences[p.sequenceID] == nil {
		return false
	}
	s.picture, s.sequence = *p, *stream.sequences[p.sequenceID]
	s.across, s.down = (s.width-1)>>s.tree+1, (s.height-1)>>s.tree+1
	if !first {
		if s.dependents && s.Flag() { // it goes on with the models of the slice before
			return false
		}
		s.address = s.Bits(indexBits(s.across * s.down))
		s.Require(s.address < s.across*s.down)
	}
	s.Skip(s.extraBits)
	s.kind = s.Golomb(2)
	s.Skip(bitstream.Bit(s.outputFlag))
	used, temporal := 0, false
	if nalType != nalIDR && nalType != nalIDRAlone {
		s.Skip(s.orderBits)
		used = s.readReferenceSets()
		temporal = s.temporalVectors && s.Flag()
	}
	s.lumaSAO = s.offsets && s.Flag()
	s.chromaSAO = s.offsets && s.chromaFormat != 0 && s.Flag()
	if s.kind != sliceI {
		s.readInterHeader(used, temporal)
	}
	s.qp += s.Signed(100)
	s.Require(s.qp >= 6*(8-s.lumaDepth) && s.qp <= 51)
	s.SkipGolombs(2 * bitstream.Bit(s.chromaOffsets))
	s.skipHeaderEnd()
	return true
}

func (s *slice) readInterHeader(used int, temporal bool) {
	s.Require(used > 0)
	lists := s.references[:2-s.kind]
	if s.Flag() {
		for i := range lists {
			lists[i] = 1 + s.Golomb(14)
		}
	}
	if s.listOrder && used > 1 {
		for _, count := range lists {
			s.SkipIf(count * indexBits(used))
		}
	}
	s.noSecondVector = s.kind == sliceB && s.Flag()
	s.model = 2 - s.kind
	if s.initFlag && s.Flag() {
		s.model = 1 + s.kind
	}
	if temporal {
		count := lists[bitstream.Bit(s.kind == sliceB && !s.Flag())]
		if count > 1 {
			s.Golomb(count - 1)
		}
	}
	if s.weighted[s.kind] {
		s.skipWeights(lists)
	}
	s.mergeCandidates = 5 - s.Golomb(4)
}

func (s *slice) skipHeaderEnd() {
	if s.filterOverride && s.Flag() {
		s.filterOff = s.Flag()
		if !s.filterOff {
			s.SkipGolombs(2)
		}
	}
	s.Skip(bitstream.Bit(s.filterAcross && (s.lumaSAO || s.chromaSAO || !s.filterOff)))
	if s.tiled || s.wavefront {
		entryPoints := s.Golomb(s.across * s.down)
		if entryPoints > 0 {
			s.Skip(entryPoints * (1 + s.Golomb(31)))
		}
	}
	if s.extra {
		s.Skip(8 * s.Golomb(256))
	}
	s.requireAlignment()
}

// requireAlignment reads a one bit, and zeros up to the end of the byte.
func (s *slice) requireAlignment() {
	count := 8 - s.At&7
	s.Require(s.Bits(count) == 1<<(count-1))
}
