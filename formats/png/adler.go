package png

// adler is a running Adler-32 (RFC 1950, section 8.2). Unlike hash/adler32 it is a plain value, and forks by copying.
type adler uint32

const adlerStart adler = 1

const (
	adlerModulus = 65521
	// adlerStretch is how many bytes can be added before the sums must be reduced.
	adlerStretch = 1 << 20
)

func (a adler) update(data []byte) adler {
	s1, s2 := uint64(a&0xffff), uint64(a>>16)
	for len(data) > 0 {
		stretch := data[:min(len(data), adlerStretch)]
		data = data[len(stretch):]
		for ; len(stretch) >= 4; stretch = stretch[4:] {
			b0, b1, b2, b3 := uint64(stretch[0]), uint64(stretch[1]), uint64(stretch[2]), uint64(stretch[3])
			s2 += 4*(s1+b0) + 3*b1 + 2*b2 + b3
			s1 += b0 + b1 + b2 + b3
		}
		for _, b := range stretch {
			s1 += uint64(b)
			s2 += s1
		}
		s1, s2 = s1%adlerModulus, s2%adlerModulus
	}
	return adler(s2<<16 | s1)
}
