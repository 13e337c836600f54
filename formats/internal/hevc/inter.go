package hevc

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
