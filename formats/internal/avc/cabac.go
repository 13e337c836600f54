package avc

import "sherd/formats/internal/bitstream"

// firstModels holds each category's first model for coded_block_flag, significant_coeff_flag,
// last_significant_coeff_flag and coeff_abs_level_minus1 (Tables 9-34 and 9-40).
var firstModels = [...]struct{ coded, significant, last, level int }{
	{85, 105, 166, 227}, {89, 120, 181, 237}, {93, 134, 195, 247}, {97, 149, 210, 257}, {101, 152, 213, 266}, {1012, 402, 417, 426},
	{460, 484, 572, 952}, {464, 499, 587, 962}, {468, 513, 601, 972}, {1016, 660, 690, 708},
	{472, 528, 616, 982}, {476, 543, 631, 992}, {480, 557, 645, 1002}, {1020, 718, 748, 766},
}

// The model of each position in a block (section 9.3.3.1.3 and Table 9-43).
var (
	inOrder        = []uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}
	inPairs        = []uint8{0, 0, 1, 1, 2, 2, 2}
	significant8x8 = []uint8{
		0, 1, 2, 3, 4, 5, 5, 4, 4, 3, 3, 4, 4, 4, 5, 5, 4, 4, 4, 4, 3, 3, 6, 7, 7, 7, 8, 9, 10, 9, 8, 7,
		7, 6, 11, 12, 13, 11, 6, 7, 8, 9, 14, 10, 9, 8, 6, 11, 12, 13, 11, 6, 9, 14, 10, 9, 11, 12, 13, 11, 14, 10, 12,
	}
	last8x8 = []uint8{
		0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2,
		3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8,
	}
)

// decodeBlock decodes coded_block_flag, and the block if it is set.
func (s *slice) decodeBlock(kind category, size, left, above int) uint8 {
	intra := s.current.traits&isIntra != 0
	coded := func(count int) int { return bitstream.Bit(count > 0 || count == absent && intra) }
	if s.bin(firstModels[kind].coded+coded(left)+2*coded(above)) == 0 {
		return 0
	}
	s.decodeCoefficients(kind, size)
	return 1
}

// decode8x8 has a coded_block_flag only in 4:4:4, where neighbours with another transform count as empty.
func (s *slice) decode8x8(kind category, plane, x, y int) uint8 {
	if s.chromaFormat != fullChroma {
		s.decodeCoefficients(kind, 64)
		return 1
	}
	left, above := s.countsAround(plane, x, y)
	if x == 0 && s.left.traits&(has8x8Transform|isPCM) == 0 {
		left = min(left, 0)
	}
	if y == 0 && s.above.traits&(has8x8Transform|isPCM) == 0 {
		above = min(above, 0)
	}
	return s.decodeBlock(kind, 64, left, above)
}

// decodeCoefficients follows section 7.3.5.3.3.
func (s *slice) decodeCoefficients(kind category, size int) {
	significantAt, lastAt := inOrder, inOrder
	switch size {
	case 64:
		significantAt, lastAt = significant8x8, last8x8
	case 8:
		significantAt, lastAt = inPairs, inPairs
	}
	coder, first := &s.coder, firstModels[kind]
	significant, last, levels := s.models[first.significant:], s.models[first.last:], s.models[first.level:]
	count := 1
	for i, model := range significantAt[:size-1] {
		if coder.Bin(&significant[model]) == 1 {
			if coder.Bin(&last[lastAt[i]]) == 1 {
				break
			}
			count++
		}
	}
	larger, mostLarger := 0, 4-bitstream.Bit(kind == chromaDC)
	for model := 1; count > 0; count-- {
		if coder.Bin(&levels[model]) == 0 {
			model = min(model+min(model, 1), 4)
		} else {
			level, more := 2, &levels[5+min(larger, mostLarger)]
			for level < 15 && coder.Bin(more) == 1 {
				level++
			}
			if level == 15 {
				s.Require(coder.Golomb(0) < 1<<(7+max(s.lumaDepth, s.chromaDepth)))
			}
			model, larger = 0, larger+1
		}
		coder.Bypass(1)
	}
}
