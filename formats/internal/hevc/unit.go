package hevc

import "slices"

// Intra prediction modes (Table 8-1).
const (
	modePlanar     = 0
	modeDC         = 1
	modeHorizontal = 10
	modeVertical   = 26
	modeDiagonal   = 34
)

// unit is what the transform tree needs to know of its coding unit.
type unit struct {
	intra, bypassed bool
	parts           int
	// modes holds the luma and the chroma mode of each quarter.
	modes [4][2]uint8
}

// readUnit follows section 7.3.8.5.
func (s *slice) readUnit(x, y, size int) {
	s.units++
	s.unit = unit{bypassed: s.bypass && s.bin(bypassFlag) == 1, parts: 1}
	u, own := &s.unit, block{depth: uint8(s.tree - size), mode: modeDC}
	if left, above := s.around(x, y); s.kind != sliceI {
		own.skipped = uint8(s.bin(skipFlag + int(left.skipped+above.skipped)))
	}
	if own.skipped == 1 {
		s.record(x, y, size, own)
		s.skipMergeIndex()
		return
	}
	u.intra = s.kind == sliceI || s.bin(predictionMode) == 1
	if !u.intra {
		s.record(x, y, size, own)
		merged := s.readInter(size)
		if merged && u.parts == 1 || s.bin(rootCoded) == 1 {
			s.readTransformTree(size, 0, 0, 0, 0)
		}
		return
	}
	if size == s.minCoding && s.bin(partMode) == 0 {
		u.parts = 4
	}
	if u.parts == 1 && size >= s.minPCM && size <= s.maxPCM && s.coder.Terminate() {
		s.record(x, y, size, own)
		s.At = s.coder.At()
		s.Align()
		s.Skip((2*s.pcmLumaDepth + 1<<s.chromaFormat>>1*s.pcmChromaDepth) << (2*size - 1))
		s.Require(s.coder.Start(s.Data, s.At/8))
		return
	}
	s.readLumaModes(x, y, size-u.parts/4, own)
	s.readChromaModes()
	s.readTransformTree(size, 0, 0, 0, 0)
}

// readLumaModes works out the modes (section 8.4.2), since they choose the order of the coefficients.
func (s *slice) readLumaModes(x, y, size int, own block) {
	var listed [4]int
	for i := range s.unit.parts {
		listed[i] = s.bin(likelyMode)
	}
	for i := range s.unit.parts {
		x, y := x+i&1<<size, y+i>>1<<size
		left, above := s.around(x, y)
		likely := likelyModes(left.mode, above.mode)
		if listed[i] == 1 {
			own.mode = likely[s.coder.Unary(2)]
		} else {
			own.mode = uint8(s.coder.Bypass(5))
			slices.Sort(likely[:])
			for _, mode := range likely {
				if own.mode >= mode {
					own.mode++
				}
			}
		}
		s.record(x, y, size, own)
		s.unit.modes[i][0] = own.mode
	}
}

func likelyModes(a, b uint8) [3]uint8 {
	switch {
	case a == b && a <= modeDC:
		return [3]uint8{modePlanar, modeDC, modeVertical}
	case a == b:
		return [3]uint8{a, 2 + (a+29)%32, 2 + (a-1)%32}
	case a != modePlanar && b != modePlanar:
		return [3]uint8{a, b, modePlanar}
	case a != modeDC && b != modeDC:
		return [3]uint8{a, b, modeDC}
	}
	return [3]uint8{a, b, modeVertical}
}

// narrowModes is Table 8-3, for 4:2:2.
var narrowModes = [...]uint8{
	0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 11, 13, 15, 16, 18, 19, 20, 21, 22, 23, 23, 24, 24,
	25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31,
}

// readChromaModes follows section 8.4.3.
func (s *slice) readChromaModes() {
	u := &s.unit
	for i := range u.parts {
		mode := u.modes[i][0]
		if i > 0 && s.chromaFormat != 3 {
			u.modes[i][1] = u.modes[0][1]
			continue
		}
		if s.chromaFormat != 0 && s.bin(chromaMode) == 1 {
			mode = [...]uint8{modePlanar, modeVertical, modeHorizontal, modeDC}[s.coder.Bypass(2)]
			if mode == u.modes[i][0] {
				mode = modeDiagonal
			}
		}
		if s.chromaFormat == 2 {
			mode = narrowModes[mode]
		}
		u.modes[i][1] = mode
	}
}

// readInter reads part_mode (Table 9-43) and the prediction units, and reports whether the last is merged.
func (s *slice) readInter(size int) (merged bool) {
	if s.bin(partMode) == 0 {
		s.unit.parts = 2
		stacked := s.bin(partMode+1) == 1
		if size == s.minCoding && size > 3 && !stacked && s.bin(partMode+2) == 0 {
			s.unit.parts = 4
		}
		if size > s.minCoding && s.asymmetric && s.bin(partMode+3) == 0 {
			s.coder.Bypass(1)
		}
	}
	for range s.unit.parts {
		merged = s.bin(mergeFlag) == 1
		if merged {
			s.skipMergeIndex()
		} else {
			s.readPrediction(size)
		}
	}
	return merged
}

func (s *slice) skipMergeIndex() {
	if s.mergeCandidates > 1 && s.bin(mergeIndex) == 1 {
		s.coder.Unary(s.mergeCandidates - 2)
	}
}

// readPrediction follows section 7.3.8.6.
func (s *slice) readPrediction(size int) {
	first, last := 0, 0
	if s.kind == sliceB {
		if tiny := size == 3 && s.unit.parts > 1; !tiny && s.bin(direction+s.tree-size) == 1 {
			last = 1
		} else {
			first = s.bin(direction + 4)
			last = first
		}
	}
	for list := first; list <= last; list++ {
		if most := s.references[list] - 1; most > 0 && s.bin(referenceIndex) == 1 && most > 1 && s.bin(referenceIndex+1) == 1 {
			s.coder.Unary(most - 2)
		}
		if list == first || !s.noSecondVector {
			s.skipVector()
		}
		s.bin(predictorFlag)
	}
}

// skipVector follows section 7.3.8.9.
func (s *slice) skipVector() {
	sizes := [2]int{s.bin(vectorSize), s.bin(vectorSize)}
	for i, size := range sizes {
		if size > 0 {
			sizes[i] += s.bin(vectorSize + 1)
		}
	}
	for _, size := range sizes {
		if size > 1 {
			s.Require(s.coder.Golomb(1) < 1<<15)
		}
		s.coder.Bypass(min(size, 1))
	}
}
