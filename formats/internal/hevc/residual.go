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

// The orders of coefficients (section 7.4.9.11).
const (
	diagonal = iota
	horizontal
	vertical
)

// scan is an order of the cells of a square, and its inverse. A cell is 8 * y + x.
type scan struct{ cells, places [64]uint8 }

// scans holds each order for squares of 1, 2, 4 and 8 cells a side (sections 6.5.3 to 6.5.5).
var scans = func() (all [3][4]scan) {
	for size := range 4 {
		side, next := 1<<size, 0
		put := func(order, place, x, y int) {
			all[order][size].cells[place], all[order][size].places[8*y+x] = uint8(8*y+x), uint8(place)
		}
		for sum := range 2*side - 1 {
			for x := max(sum-side+1, 0); x <= min(sum, side-1); x, next = x+1, next+1 {
				y := sum - x
				put(diagonal, next, x, y)
				put(horizontal, y*side+x, x, y)
				put(vertical, x*side+y, x, y)
			}
		}
	}
	return all
}()

// nearness gives the part of a sig_coeff_flag's model that depends on its cell (section 9.3.4.2.5): by which of the
// groups to the right and below are coded, and last for a block of one group.
var nearness = [5][32]uint8{
	{2, 1, 1, 0, 8: 1, 1, 0, 0, 16: 1, 0, 0, 0},
	{2, 2, 2, 2, 8: 1, 1, 1, 1},
	{2, 1, 0, 0, 8: 2, 1, 0, 0, 16: 2, 1, 0, 0, 24: 2, 1, 0, 0},
	{2, 2, 2, 2, 8: 2, 2, 2, 2, 16: 2, 2, 2, 2, 24: 2, 2, 2, 2},
	{0, 1, 4, 5, 8: 2, 3, 4, 5, 16: 6, 6, 8, 8, 24: 7, 7, 8, 8},
}

func (s *slice) orderOf(size int, chroma bool, mode uint8) int {
	switch {
	case !s.unit.intra || size > 3 || size == 3 && chroma && s.chromaFormat != 3:
	case mode >= 6 && mode <= 14:
		return vertical
	case mode >= 22 && mode <= 30:
		return horizontal
	}
	return diagonal
}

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
