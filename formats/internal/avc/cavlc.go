package avc

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

func codes(tables [][]uint32) (all []bitstream.Code) {
	for _, words := range tables {
		all = append(all, bitstream.NewCode(words))
	}
	return all
}

// tokenCode chooses the code for coeff_token by the neighbours' counts (section 9.2.1).
func tokenCode(left, above int) bitstream.Code {
	expected := max(left, above, 0)
	if left != absent && above != absent {
		expected = (left + above + 1) / 2
	}
	return coeffToken[min(bits.Len(uint(expected/2)), 3)]
}

// readCodedBlock follows section 7.3.5.3.2, and returns the number of coefficients.
func (s *slice) readCodedBlock(token bitstream.Code, zeroCodes []bitstream.Code, size int) uint8 {
	value := s.Word(token)
	count, ones := value/4, value%4
	if count == 0 || !s.Require(count <= size) {
		return 0
	}
	s.Skip(ones)
	s.skipLevels(count, ones)
	if count < size {
		zeros := s.Word(zeroCodes[count-1])
		s.Require(count+zeros <= size)
		for i := 1; i < count && zeros > 0; i++ {
			zeros -= s.Word(runBefore[min(zeros, len(runBefore))-1])
		}
		s.Require(zeros >= 0)
	}
	return uint8(count)
}

// skipLevels follows section 9.2.2.
func (s *slice) skipLevels(count, ones int) {
	const longestPrefix = 25
	suffixLength := bitstream.Bit(count > 10 && ones < 3)
	for i := ones; i < count; i++ {
		prefix := bits.LeadingZeros32(s.Peek())
		s.Require(prefix <= longestPrefix)
		s.Skip(prefix + 1)
		code := prefix << suffixLength
		switch {
		case prefix >= 15: // only the size matters, and this is always large
			s.Skip(prefix - 3)
		case prefix == 14 && suffixLength == 0:
			s.Skip(4)
		default:
			code += s.Bits(suffixLength)
		}
		if i == ones && ones < 3 {
			code += 2
		}
		suffixLength = max(suffixLength, 1)
		if code/2+1 > 3<<(suffixLength-1) && suffixLength < 6 {
			suffixLength++
		}
	}
}
