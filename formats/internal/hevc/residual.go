package hevc

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

// readResidual follows section 7.3.8.11.
func (s *slice) readResidual(size int, isChroma bool, mode uint8) {
	chroma, order := bitstream.Bit(isChroma), s.orderOf(size, isChroma, mode)
	if s.transformSkip && !s.unit.bypassed && size == 2 {
		s.bin(skipTransform + chroma)
	}
	x, y := s.readLastPosition(size, isChroma)
	if order == vertical {
		x, y = y, x
	}
	groups, cells := &scans[order][size-2], &scans[order][2]
	lastGroup := int(groups.places[y>>2<<3|x>>2])
	var coded uint64 // a bit for each group
	large := false
	for i := lastGroup; i >= 0; i-- {
		group := groups.cells[i]
		neighbours := int(coded>>(group+8)&1<<1) | bitstream.Bit(group&7 < 7)&int(coded>>(group+1))
		next, found := 15, uint16(0)
		if i == lastGroup {
			last := cells.places[y&3<<3|x&3]
			next, found = int(last)-1, 1<<last
		} else if i > 0 && s.bin(groupCoded+min(neighbours, 1)+2*chroma) == 0 {
			continue
		}
		coded |= 1 << group
		first, near := significant+27*chroma, &nearness[neighbours]
		models := s.models[first+significanceOffset(size, order, isChroma, i > 0):]
		if size == 2 {
			near = &nearness[4]
		}
		for ; next > 0; next-- {
			found |= uint16(s.coder.Bin(&models[near[cells.cells[next]&31]])) << next
		}
		switch {
		case next < 0:
		case i == 0:
			found |= uint16(s.bin(first))
		case found == 0:
			found = 1
		default:
			found |= uint16(s.coder.Bin(&models[near[0]]))
		}
		if found != 0 {
			large = s.readLevels(found, 4*chroma+2*bitstream.Bit(i > 0 && !isChroma)+bitstream.Bit(large))
		}
	}
}

func significanceOffset(size, order int, chroma, laterGroup bool) int {
	switch {
	case size == 2:
		return 0
	case chroma:
		return 9 + 3*bitstream.Bit(size > 3)
	case size == 3:
		return 9 + 6*bitstream.Bit(order != diagonal) + 3*bitstream.Bit(laterGroup)
	}
	return 21 + 3*bitstream.Bit(laterGroup)
}

// readLastPosition follows section 9.3.4.2.3.
func (s *slice) readLastPosition(size int, chroma bool) (x, y int) {
	offset, shift := 3*(size-2)+(size-1)>>2, (size+1)>>2
	if chroma {
		offset, shift = 15, size-2
	}
	prefix := func(first int) (value int) {
		for value < 2*size-1 && s.bin(first+offset+value>>shift) == 1 {
			value++
		}
		return value
	}
	complete := func(prefix int) int {
		if prefix <= 3 {
			return prefix
		}
		return (2+prefix&1)<<(prefix>>1-1) + s.coder.Bypass(prefix>>1-1)
	}
	x, y = prefix(lastX), prefix(lastY)
	return complete(x), complete(y)
}

// readLevels reads the values of a group's coefficients with a set of models, and reports whether one is above 1.
func (s *slice) readLevels(found uint16, set int) bool {
	const flagged = 8
	count, firstLarge := bits.OnesCount16(found), -1
	var above [16]int
	for i, model := 0, 1; i < min(count, flagged); i++ {
		above[i] = s.bin(aboveOne + 4*set + model)
		if above[i] == 0 {
			model = min(model+min(model, 1), 3)
			continue
		}
		model = 0
		if firstLarge < 0 {
			firstLarge = i
		}
	}
	if firstLarge >= 0 {
		above[firstLarge] += s.bin(aboveTwo + set)
	}
	spread := bits.Len16(found) - 1 - bits.TrailingZeros16(found)
	s.coder.Bypass(count - bitstream.Bit(s.signHiding && !s.unit.bypassed && spread > 3))
	for i, rice := 0, 0; i < count; i++ {
		if i < flagged && above[i] < 1+bitstream.Bit(i == firstLarge) {
			continue
		}
		rest := s.coder.Unary(4)
		if rest < 4 {
			rest = rest<<rice + s.coder.Bypass(rice)
		} else {
			rest = 4<<rice + s.coder.Golomb(rice+1)
			s.Require(rest < 1<<15)
		}
		if 1+above[i]+rest > 3<<rice {
			rice = min(rice+1, 4)
		}
	}
	return firstLarge >= 0
}
