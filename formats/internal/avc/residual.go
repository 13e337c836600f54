package avc

// category is ctxBlockCat (Table 9-42).
type category uint8

const (
	lumaDC category = iota
	lumaAC
	luma4x4
	chromaDC
	chromaAC
	luma8x8
)

// absent stands for the count of a block outside the slice.
const absent = -1

// readResidual follows section 7.3.5.3.
func (s *slice) readResidual() {
	m, kind, size := &s.current, luma4x4, 16
	if m.traits&isWhole != 0 {
		s.readDC(lumaDC, 0, 16)
		kind, size = lumaAC, 15
	}
	for quarter := range 4 {
		x, y := quarter&1*2, quarter&2
		switch {
		case m.pattern>>quarter&1 == 0:
		case s.cabac && m.traits&has8x8Transform != 0:
			s.decodeCoefficients(luma8x8, 64)
			fill(&m.counts[0], area{x, y, 2, 2}, 1)
		default:
			for i := range 4 {
				s.readBlock(kind, size, 0, x+i&1, y+i>>1)
			}
		}
	}
	blocks := 4 * s.chromaFormat
	for plane := 1; plane <= 2 && blocks > 0 && m.pattern>>4 != 0; plane++ {
		s.readDC(chromaDC, plane, blocks)
	}
	for plane := 1; plane <= 2 && m.pattern>>5 != 0; plane++ {
		for i := range blocks {
			s.readBlock(chromaAC, 15, plane, i&1, i>>1)
		}
	}
}

func (s *slice) readDC(kind category, plane, size int) {
	switch {
	case s.cabac:
		s.current.dc[plane] = s.decodeBlock(kind, size, known(s.left, s.left.dc[plane]), known(s.above, s.above.dc[plane]))
	case kind == lumaDC:
		s.readCodedBlock(tokenCode(s.countsAround(0, 0, 0)), totalZeros, size)
	default:
		s.readCodedBlock(chromaToken[0], chromaZeros, size)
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
	if plane > 0 {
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
