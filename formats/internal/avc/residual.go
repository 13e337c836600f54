package avc

import "sherd/formats/internal/bitstream"

// category is ctxBlockCat (Table 9-42).
type category uint8

// The chroma planes of 4:4:4 are coded in the categories of luma.
const lumaDC, lumaAC, luma4x4, chromaDC, chromaAC, luma8x8 category = 0, 1, 2, 3, 4, 5

// absent stands for the count of a block outside the slice.
const absent = -1

// readResidual follows section 7.3.5.3.
func (s *slice) readResidual() {
	for plane := range 1 + 2*(s.chromaFormat/fullChroma) {
		s.readFullPlane(plane)
	}
	if !s.subsampled() {
		return
	}
	blocks, pattern := 4*s.chromaFormat, s.current.pattern
	for plane := 1; plane <= 2 && pattern>>4 != 0; plane++ {
		s.readDC(chromaDC, plane, blocks)
	}
	for plane := 1; plane <= 2 && pattern>>5 != 0; plane++ {
		for i := range blocks {
			s.readBlock(chromaAC, 15, plane, i&1, i>>1)
		}
	}
}

// readFullPlane follows section 7.3.5.3.1.
func (s *slice) readFullPlane(plane int) {
	s.planeModels = plane * planeContexts
	m := &s.current
	kind, size := luma4x4, 16
	if m.traits&isWhole != 0 {
		s.readDC(lumaDC, plane, 16)
		kind, size = lumaAC, 15
	}
	for quarter := range 4 {
		x, y := quarter&1*2, quarter&2
		switch {
		case m.pattern>>quarter&1 == 0:
		case s.cabac && m.traits&has8x8Transform != 0:
			fill(&m.counts[plane], area{x, y, 2, 2}, s.decode8x8(plane, x, y))
		default:
			for i := range 4 {
				s.readBlock(kind, size, plane, x+i&1, y+i>>1)
			}
		}
	}
}

func (s *slice) readDC(kind category, plane, size int) {
	switch {
	case s.cabac:
		s.current.dc[plane] = s.decodeBlock(kind, size, known(s.left, s.left.dc[plane]), known(s.above, s.above.dc[plane]))
	case kind == chromaDC:
		s.readCodedBlock(chromaToken[s.chromaFormat-1], chromaZeros[s.chromaFormat-1], size)
	default:
		s.readCodedBlock(tokenCode(s.countsAround(plane, 0, 0)), totalZeros, size)
	}
}

func (s *slice) readBlock(kind category, size, plane, x, y int) {
	left, above := s.countsAround(plane, x, y)
	if count := &s.current.counts[plane][4*y+x]; s.cabac {
		*count = s.decodeBlock(kind, size, left, above)
	} else {
		*count = s.readCodedBlock(tokenCode(left, above), totalZeros, size)
	}
}

func (s *slice) countsAround(plane, x, y int) (left, above int) {
	lastX, lastY := 3, 3
	if plane > 0 && s.subsampled() {
		lastX, lastY = 1, 2*s.chromaFormat-1
	}
	if own := &s.current.counts[plane]; x > 0 {
		left = int(own[4*y+x-1])
	} else {
		left = known(s.left, s.left.counts[plane][4*y+lastX])
	}
	if y > 0 {
		return left, int(s.current.counts[plane][4*y+x-4])
	}
	return left, known(s.above, s.above.counts[plane][4*lastY+x])
}

func known(neighbour *macroblock, count uint8) int {
	if neighbour == &outside {
		return absent
	}
	return int(count)
}

// firstModels holds each category's first model for coded_block_flag and coeff_abs_level_minus1, and in frames and in
// fields for significant_coeff_flag and last_significant_coeff_flag (Tables 9-34 and 9-40).
var firstModels = [...]struct {
	coded, level      int
	significant, last [2]int
}{
	{85, 227, [2]int{105, 277}, [2]int{166, 338}},
	{89, 237, [2]int{120, 292}, [2]int{181, 353}},
	{93, 247, [2]int{134, 306}, [2]int{195, 367}},
	{97, 257, [2]int{149, 321}, [2]int{210, 382}},
	{101, 266, [2]int{152, 324}, [2]int{213, 385}},
	{listedContexts, 426, [2]int{402, 436}, [2]int{417, 451}},
}

// The model of each position in a block (section 9.3.3.1.3 and Table 9-43). The numbers for 8x8 blocks, in frames and in
// fields, are as libavcodec 59 of FFmpeg 5.1.9 holds them.
var (
	inOrder        = []uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}
	inPairs        = []uint8{0, 0, 1, 1, 2, 2, 2}
	significant8x8 = [2][]uint8{{
		0, 1, 2, 3, 4, 5, 5, 4, 4, 3, 3, 4, 4, 4, 5, 5, 4, 4, 4, 4, 3, 3, 6, 7, 7, 7, 8, 9, 10, 9, 8, 7,
		7, 6, 11, 12, 13, 11, 6, 7, 8, 9, 14, 10, 9, 8, 6, 11, 12, 13, 11, 6, 9, 14, 10, 9, 11, 12, 13, 11, 14, 10, 12,
	}, {
		0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 7, 7, 8, 4, 5, 6, 9, 10, 10, 8, 11, 12, 11, 9, 9, 10, 10, 8, 11, 12, 11,
		9, 9, 10, 10, 8, 11, 12, 11, 9, 9, 10, 10, 8, 13, 13, 9, 9, 10, 10, 8, 13, 13, 9, 9, 10, 10, 14, 14, 14, 14, 14,
	}}
	last8x8 = []uint8{
		0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2,
		3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8,
	}
)

// decodeBlock decodes coded_block_flag, and the block if it is set.
func (s *slice) decodeBlock(kind category, size, left, above int) uint8 {
	intra := s.current.traits&isIntra != 0
	coded := func(count int) int { return bitstream.Bit(count > 0 || count == absent && intra) }
	if s.bin(s.planeModels+firstModels[kind].coded+coded(left)+2*coded(above)) == 0 {
		return 0
	}
	s.decodeCoefficients(kind, size)
	return 1
}

// decode8x8 has a coded_block_flag only in 4:4:4.
func (s *slice) decode8x8(plane, x, y int) uint8 {
	if s.chromaFormat != fullChroma {
		s.decodeCoefficients(luma8x8, 64)
		return 1
	}
	left, above := s.countsAround(plane, x, y)
	if x == 0 {
		left = s.countFor8x8(left, [...]traits{s.left.traits, s.leftOfLowerHalf}[y/2])
	}
	if y == 0 {
		above = s.countFor8x8(above, s.above.traits)
	}
	return s.decodeBlock(luma8x8, 64, left, above)
}

// countFor8x8 takes a neighbour with another transform to be empty (section 9.3.3.1.1.9).
func (s *slice) countFor8x8(count int, neighbour traits) int {
	switch {
	case neighbour&has8x8Transform != 0, neighbour&isPCM != 0 && !s.oldX264:
		return count
	case s.oldX264:
		return absent
	}
	return min(count, 0)
}

// decodeCoefficients follows section 7.3.5.3.3.
func (s *slice) decodeCoefficients(kind category, size int) {
	field := bitstream.Bit(s.field)
	significantAt, lastAt := inOrder, inOrder
	switch size {
	case 64:
		significantAt, lastAt = significant8x8[field], last8x8
	case 8:
		significantAt, lastAt = inPairs, inPairs
	}
	coder, first := &s.coder, firstModels[kind]
	models := s.models[s.planeModels:]
	significant, last, levels := models[first.significant[field]:], models[first.last[field]:], models[first.level:]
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
