package hevc

import (
	"cmp"
	"math/bits"
	"slices"

	"sherd/formats/internal/bitstream"
)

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

const maxReferences = 16

// reference is a picture of a short-term set.
type reference struct {
	distance int
	used     bool
}

// indexBits is the length of an index into so many things.
func indexBits(count int) int { return bits.Len(uint(max(count, 1) - 1)) }

// choose reads an index into a list. One outside it is a fault.
func choose[T any](r *bitstream.Reader, list []T) (chosen T) {
	i := r.Bits(indexBits(len(list)))
	if r.Require(i < len(list)) {
		chosen = list[i]
	}
	return chosen
}

// readShortTermSet follows sections 7.3.7 and 7.4.8. Earlier pictures come first, and of each kind the nearest.
func readShortTermSet(r *bitstream.Reader, earlier [][]reference, inSlice bool) (set []reference) {
	const farthest = 1 << 15
	if len(earlier) == 0 || !r.Flag() {
		counts := [2]int{r.Golomb(maxReferences), r.Golomb(maxReferences)}
		for side, count := range counts {
			for distance := 0; count > 0; count-- {
				distance += (2*side - 1) * (1 + r.Golomb(farthest))
				set = append(set, reference{distance, r.Flag()})
			}
		}
		return set
	}
	back := 0
	if inSlice {
		back = r.Golomb(len(earlier) - 1)
	}
	shift := (1 - 2*r.Bits(1)) * (1 + r.Golomb(farthest))
	for _, old := range append(slices.Clone(earlier[len(earlier)-1-back]), reference{}) {
		used := r.Flag()
		if (used || r.Flag()) && old.distance+shift != 0 {
			set = append(set, reference{old.distance + shift, used})
		}
	}
	rank := func(x reference) int { return max(-x.distance, x.distance) + bitstream.Bit(x.distance > 0)<<30 }
	slices.SortFunc(set, func(a, b reference) int { return cmp.Compare(rank(a), rank(b)) })
	return set
}

// readReferenceSets reads those of a slice, and returns NumPicTotalCurr.
func (s *slice) readReferenceSets() (used int) {
	var set []reference
	if s.Flag() {
		set = choose(&s.Reader, s.shortTermSets)
	} else {
		set = readShortTermSet(&s.Reader, s.shortTermSets, true)
	}
	for _, picture := range set {
		used += bitstream.Bit(picture.used)
	}
	if !s.longTerm {
		return used
	}
	listed := 0
	if len(s.longTermUsed) > 0 {
		listed = s.Golomb(len(s.longTermUsed))
	}
	for i := range listed + s.Golomb(maxReferences) {
		if i >= listed {
			s.Skip(s.orderBits)
			used += s.Bits(1)
		} else {
			used += bitstream.Bit(choose(&s.Reader, s.longTermUsed))
		}
		s.SkipGolombs(s.Bits(1))
	}
	return used
}

// skipWeights follows section 7.3.6.3.
func (s *slice) skipWeights(lists []int) {
	chroma := min(s.chromaFormat, 1)
	s.SkipGolombs(1 + chroma)
	for _, count := range lists {
		s.SkipGolombs(2*bits.OnesCount(uint(s.Bits(count))) + 4*bits.OnesCount(uint(s.Bits(count*chroma))))
	}
}
