package avc

import "sherd/formats/internal/bitstream"

// readType reads mb_type. Its bins are in Tables 9-36 and 9-37.
func (s *slice) readType() int {
	switch {
	case !s.cabac:
		return s.Golomb(firstIntra[s.kind] + typePCM)
	case s.kind == sliceI:
		return s.readIntraType([...]int{3 + s.neighbours(isWhole), 6, 7, 8, 9, 10})
	case s.kind == sliceB:
		return s.readBType()
	case s.bin(14) == 1:
		return firstIntra[sliceP] + s.readIntraType([...]int{17, 18, 19, 19, 20, 20})
	case s.bin(15) == 0:
		return 3 * s.bin(16)
	}
	return 2 - s.bin(17)
}

func (s *slice) readIntraType(models [6]int) int {
	if s.bin(models[0]) == 0 {
		return typeNxN
	}
	if s.coder.Terminate() {
		return typePCM
	}
	kind := 1 + 12*s.bin(models[1])
	if s.bin(models[2]) == 1 {
		kind += 4 + 4*s.bin(models[3])
	}
	return kind + 2*s.bin(models[4]) + s.bin(models[5])
}

func (s *slice) readBType() int {
	if s.bin(27+s.neighbours(isPredicted)) == 0 {
		return 0
	}
	if s.bin(30) == 0 {
		return 1 + s.bin(32)
	}
	code := s.bin(31)
	for range 3 {
		code = code<<1 | s.bin(32)
	}
	switch {
	case code < 8:
		return code + 3
	case code == 13:
		return firstIntra[sliceB] + s.readIntraType([...]int{32, 33, 34, 34, 35, 35})
	case code == 14:
		return 11
	case code == 15:
		return 22
	}
	return code<<1 + s.bin(32) - 4
}

// readSubType reads sub_mb_type (Table 9-38).
func (s *slice) readSubType() int {
	switch {
	case !s.cabac:
		return s.Golomb(len(subTypes[s.kind]) - 1)
	case s.kind == sliceP:
		if s.bin(21) == 1 {
			return 0
		}
		if s.bin(22) == 0 {
			return 1
		}
		return 3 - s.bin(23)
	case s.bin(36) == 0:
		return 0
	case s.bin(37) == 0:
		return 1 + s.bin(39)
	case s.bin(38) == 0:
		return 3 + 2*s.bin(39) + s.bin(39)
	case s.bin(39) == 1:
		return 11 + s.bin(39)
	}
	return 7 + 2*s.bin(39) + s.bin(39)
}

// patterns maps CAVLC codes to coded_block_pattern (Table 9-4): without and with chroma, for inter and intra.
// The numbers are as libavcodec 59 of FFmpeg 5.1.9 holds them.
var patterns = [2][2][]uint8{{
	{0, 1, 2, 4, 8, 3, 5, 10, 12, 15, 7, 11, 13, 14, 6, 9},
	{15, 0, 7, 11, 13, 14, 3, 5, 10, 12, 1, 2, 4, 8, 6, 9},
}, {
	{0, 16, 1, 2, 4, 8, 32, 3, 5, 10, 12, 15, 47, 7, 11, 13, 14, 6, 9, 31, 35, 37, 42, 44,
		33, 34, 36, 40, 39, 43, 45, 46, 17, 18, 20, 24, 19, 21, 26, 28, 23, 27, 29, 30, 22, 25, 38, 41},
	{47, 31, 15, 0, 23, 27, 29, 30, 7, 11, 13, 14, 39, 43, 45, 46, 16, 3, 5, 10, 12, 19, 21, 26,
		28, 35, 37, 42, 44, 1, 2, 4, 8, 17, 18, 20, 24, 6, 9, 22, 25, 32, 33, 34, 36, 40, 38, 41},
}}

// readPattern reads coded_block_pattern (section 9.3.3.1.1.4).
func (s *slice) readPattern() uint8 {
	if !s.cabac {
		table := patterns[bitstream.Bit(s.subsampled())][bitstream.Bit(s.current.traits&isIntra != 0)]
		return table[s.Golomb(len(table)-1)]
	}
	left, above := int(s.left.pattern), int(s.above.pattern)
	luma := func(a, b int) int { return s.bin(76 - a&1 - b&1<<1) }
	pattern := luma(left>>1, above>>2)
	pattern |= luma(pattern, above>>3) << 1
	pattern |= luma(left>>3, pattern) << 2
	pattern |= luma(pattern>>2, pattern>>1) << 3
	if s.subsampled() && s.bin(77+min(left>>4, 1)+2*min(above>>4, 1)) == 1 {
		pattern |= 16 << s.bin(81+left>>5+above>>5<<1)
	}
	return uint8(pattern)
}
