package avc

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
