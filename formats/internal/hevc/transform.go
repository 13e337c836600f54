package hevc

import "sherd/formats/internal/bitstream"

// readTransformTree follows sections 7.3.8.8 and 7.3.8.10. The node is its parent's child with the given index, and
// lies in a quarter of the unit. The bits of chroma are the parent's cbf_cb and cbf_cr, two of each for 4:2:2.
func (s *slice) readTransformTree(size, depth, index, quarter, chroma int) {
	split := s.readSplit(size, depth)
	ownChroma := s.chromaFormat == 3 || size > 2
	if ownChroma && s.chromaFormat != 0 {
		parent := chroma
		chroma = 0
		for shift := 0; shift <= 2; shift += 2 {
			if depth > 0 && parent>>shift&3 == 0 {
				continue
			}
			chroma |= s.bin(chromaCoded+depth) << shift
			if s.chromaFormat == 2 && (!split || size == 3) {
				chroma |= s.bin(chromaCoded+depth) << (shift + 1)
			}
		}
	}
	if split {
		for i := range 4 {
			if depth == 0 && s.unit.parts == 4 {
				quarter = i
			}
			s.readTransformTree(size-1, depth+1, i, quarter, chroma)
		}
		return
	}
	luma := !s.unit.intra && depth == 0 && chroma == 0 || s.bin(lumaCoded+bitstream.Bit(depth == 0)) == 1
	if (luma || chroma != 0) && s.qpDeltas && !s.qpCoded {
		s.readQPDelta()
	}
	modes := s.unit.modes[quarter]
	if luma {
		s.readResidual(size, false, modes[0])
	}
	for ; chroma != 0 && (ownChroma || index == 3); chroma &= chroma - 1 {
		s.readResidual(max(size-bitstream.Bit(s.chromaFormat != 3), 2), true, modes[1])
	}
}

func (s *slice) readSplit(size, depth int) bool {
	deepest, parted := s.interDepth, depth == 0 && s.unit.parts > 1
	if s.unit.intra {
		deepest = s.intraDepth + s.unit.parts/4
	}
	if size > s.maxTransform || parted && (s.unit.intra || deepest == 0) {
		return true
	}
	return size > s.minTransform && depth < deepest && s.bin(splitTransform+5-size) == 1
}

// readQPDelta follows section 9.3.3.10.
func (s *slice) readQPDelta() {
	size := 0
	for size < 5 && s.bin(qpDelta+min(size, 1)) == 1 {
		size++
	}
	if size == 5 {
		size += s.coder.Golomb(0)
	}
	s.coder.Bypass(min(size, 1))
	s.qpCoded = s.Require(size <= 26+3*(s.lumaDepth-8))
}
