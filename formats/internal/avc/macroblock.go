package avc

import "sherd/formats/internal/bitstream"

type traits uint8

const (
	isCoded     traits = 1 << iota // not skipped
	isPredicted                    // neither skipped nor B_Direct_16x16
	isIntra
	isWhole // intra, but not I_NxN
	has8x8Transform
	hasChromaMode
	isPCM
)

// macroblock is what later ones need to know of a macroblock. The zero value is a skipped one.
type macroblock struct {
	traits  traits
	field   bool
	pattern uint8 // coded_block_pattern
	// counts holds the coefficients in each 4x4 block of each plane, in rows of four. With CABAC any but 0 will do.
	counts [3][16]uint8
	dc     [3]uint8
	// reference holds each 4x4 block's index into each list, and motion its |mvd|.
	reference [2][16]uint8
	motion    [2][2][16]uint8
}

// outside stands for a neighbour that is not in the slice. It must not change.
var outside = macroblock{pattern: 15}

// Intra macroblock types (Table 7-11).
const (
	typeNxN = 0
	typePCM = 25
)

// firstIntra is the mb_type of I_NxN in each type of slice.
var firstIntra = [...]int{sliceP: 5, sliceB: 23, sliceI: 0}

// readMacroblock follows section 7.3.5.
func (s *slice) readMacroblock() {
	if s.paired {
		s.readPairKind()
	}
	m, kind := &s.current, s.readType()
	m.traits = isCoded | isPredicted
	may8x8 := false
	switch intra := kind - firstIntra[s.kind]; {
	case intra < 0:
		may8x8 = s.readInter(kind)
		m.pattern = s.readPattern()
	case intra == typePCM:
		s.skipPCM()
		return
	case intra == typeNxN:
		m.traits |= isIntra
		s.readTransformSize()
		s.skipIntraModes()
		s.readChromaMode()
		m.pattern = s.readPattern()
	default:
		m.traits |= isIntra | isWhole
		m.pattern = uint8((intra-1)/4%3<<4 | (intra-1)/12*15)
		s.requireEdges([...]int{needsAbove, needsLeft, 0, needsAbove | needsLeft}[(intra-1)%4])
		s.readChromaMode()
	}
	if may8x8 && m.pattern&15 != 0 {
		s.readTransformSize()
	}
	if m.pattern == 0 && m.traits&isWhole == 0 {
		s.qpChanged = false
		return
	}
	s.readQPDelta()
	s.readResidual()
}

// The neighbours that an intra prediction mode draws on.
const (
	needsLeft = 1 << iota
	needsAbove
)

func (s *slice) requireEdges(needs int) {
	s.Require((needs&needsLeft == 0 || s.left != &outside) && (needs&needsAbove == 0 || s.above != &outside))
}

func (s *slice) skipPCM() {
	if s.cabac {
		s.At = s.coder.At()
	}
	s.Align()
	s.Skip(256*s.lumaDepth + 1<<s.chromaFormat>>1*128*s.chromaDepth)
	if s.cabac {
		s.Require(s.coder.Start(s.Data, s.At/8))
	}
	m := &s.current
	m.traits |= isIntra | isWhole | isPCM
	m.pattern, m.dc = 0x2f, [3]uint8{1, 1, 1}
	s.qpChanged = false
	for plane := range m.counts {
		fill(&m.counts[plane], area{0, 0, 4, 4}, 16)
	}
}

func (s *slice) readTransformSize() {
	if s.transform8x8 && (s.cabac && s.bin(399+s.neighbours(has8x8Transform)) == 1 || !s.cabac && s.Flag()) {
		s.current.traits |= has8x8Transform
	}
}

func (s *slice) skipIntraModes() {
	for range 16 - 12*bitstream.Bit(s.current.traits&has8x8Transform != 0) {
		if !s.cabac {
			s.Skip(3 - 3*s.Bits(1))
		} else if s.bin(68) == 0 {
			s.bin(69)
			s.bin(69)
			s.bin(69)
		}
	}
}

func (s *slice) readChromaMode() {
	mode := 0
	switch {
	case !s.subsampled():
	case !s.cabac:
		mode = s.Golomb(3)
	default:
		mode = s.unary(64+s.neighbours(hasChromaMode), 67, 67, 3)
		if mode != 0 {
			s.current.traits |= hasChromaMode
		}
	}
	s.requireEdges(mode)
}

func (s *slice) readQPDelta() {
	limit := 26 + 3*(s.lumaDepth-8)
	if !s.cabac {
		s.Signed(limit)
		return
	}
	code := s.unary(60+bitstream.Bit(s.qpChanged), 62, 63, 2*limit+1)
	s.Require(code <= 2*limit)
	s.qpChanged = code != 0
}

// unary decodes a truncated unary number whose first, second and later bins each have a model.
func (s *slice) unary(first, second, later, limit int) (value int) {
	for value < limit && s.bin(first) == 1 {
		value++
		first, second = second, later
	}
	return value
}
