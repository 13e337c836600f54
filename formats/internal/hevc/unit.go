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
