package pe

import "math/bits"

// onesSum adds up 16-bit words with their carries, which gives the same as adding wider words and folding them.
type onesSum struct {
	sum    uint64
	offset int64
}

func (s *onesSum) Write(data []byte) (int, error) {
	var carry uint64
	rest := data
	for ; len(rest) >= 8; rest = rest[8:] {
		word := le.Uint64(rest)
		if s.offset&1 != 0 {
			word = bits.RotateLeft64(word, 8)
		}
		s.sum, carry = bits.Add64(s.sum, word, carry)
	}
	for i, b := range rest {
		s.sum, carry = bits.Add64(s.sum, uint64(b)<<((s.offset+int64(i))&1*8), carry)
	}
	s.sum, carry = bits.Add64(s.sum, 0, carry)
	s.sum += carry
	s.offset += int64(len(data))
	return len(data), nil
}

// checkChecksum compares the optional header's checksum, which is such a sum plus the file's length.
func (f *file) checkChecksum() bool {
	const modulus = 0xffff
	stored := int64(f.checksum) - f.length
	if stored > modulus {
		return f.Require(false, "the header's checksum is that of a longer file")
	}
	var s onesSum
	f.copy(&s, 0, f.checksumAt)
	f.copy(&s, f.checksumAt+4, f.length)
	return f.Require(stored > 0 && uint64(stored)%modulus == s.sum%modulus, "the header's checksum does not hold")
}
