package hevc

import (
	"cmp"
	"math/bits"
	"slices"

	"sherd/formats/internal/bitstream"
)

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
