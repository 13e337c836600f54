package avc

import "sherd/formats/internal/bitstream"

// area is a rectangle of 4x4 blocks in a macroblock.
type area struct{ x, y, w, h int }

// shape is a macroblock or sub-macroblock type: the size of its partitions, and a bit for each list that the first
// and the second of them use.
type shape struct {
	w, h  int
	lists [2]uint8
}

// types and subTypes are Tables 7-13, 7-14, 7-17 and 7-18, for P and B slices.
var (
	types = [2][]shape{
		{{4, 4, [2]uint8{1}}, {4, 2, [2]uint8{1, 1}}, {2, 4, [2]uint8{1, 1}}, {w: 2, h: 2}, {w: 2, h: 2}},
		func() []shape {
			all := []shape{{w: 4, h: 4}, {4, 4, [2]uint8{1}}, {4, 4, [2]uint8{2}}, {4, 4, [2]uint8{3}}}
			for _, lists := range [][2]uint8{{1, 1}, {2, 2}, {1, 2}, {2, 1}, {1, 3}, {2, 3}, {3, 1}, {3, 2}, {3, 3}} {
				all = append(all, shape{4, 2, lists}, shape{2, 4, lists})
			}
			return append(all, shape{w: 2, h: 2})
		}(),
	}
	subTypes = [2][]partition{
		{{2, 2, 1}, {2, 1, 1}, {1, 2, 1}, {1, 1, 1}},
		{{2, 2, 0}, {2, 2, 1}, {2, 2, 2}, {2, 2, 3}, {2, 1, 1}, {1, 2, 1}, {2, 1, 2}, {1, 2, 2},
			{2, 1, 3}, {1, 2, 3}, {1, 1, 1}, {1, 1, 2}, {1, 1, 3}},
	}
)

// partition has one reference in each of its lists, and a motion vector for each piece of w by h blocks.
type partition struct {
	w, h  int
	lists uint8
}

// typeP8x8Ref0 has no reference indexes.
const typeP8x8Ref0 = 4

// readInter follows sections 7.3.5.1 and 7.3.5.2, and reports whether the 8x8 transform is allowed.
func (s *slice) readInter(kind int) (may8x8 bool) {
	whole := types[s.kind][kind]
	if s.kind == sliceB && kind == 0 {
		s.current.traits &^= isPredicted
		return s.direct8x8
	}
	var parts [4]partition
	var areas [4]area
	count := 16 / (whole.w * whole.h)
	may8x8 = true
	for i := range count {
		areas[i] = area{i * whole.w & 3, i * whole.w >> 2 * whole.h, whole.w, whole.h}
		parts[i] = partition{whole.w, whole.h, whole.lists[i&1]}
		if count == 4 {
			parts[i] = subTypes[s.kind][s.readSubType()]
			may8x8 = may8x8 && parts[i].w+parts[i].h == 4 && (parts[i].lists != 0 || s.direct8x8)
		}
	}
	for list := range 1 + s.kind {
		for i, part := range parts[:count] {
			if part.lists>>list&1 != 0 && s.referenceCount(list) > 1 && (s.kind != sliceP || kind != typeP8x8Ref0) {
				s.readReference(list, areas[i])
			}
		}
	}
	for list := range 1 + s.kind {
		for i, part := range parts[:count] {
			for y := 0; y < whole.h && part.lists>>list&1 != 0; y += part.h {
				for x := 0; x < whole.w; x += part.w {
					s.readMotion(list, area{areas[i].x + x, areas[i].y + y, part.w, part.h})
				}
			}
		}
	}
	return may8x8
}

// referenceCount counts both fields of each frame for a macroblock that is a field of its pair.
func (s *slice) referenceCount(list int) int {
	return s.references[list] << bitstream.Bit(s.paired && s.field)
}

func (s *slice) readReference(list int, a area) {
	switch count := s.referenceCount(list); {
	case s.cabac:
		own := &s.current.reference[list]
		left, above := around(own, &s.left.reference[list], &s.above.reference[list], a.x, a.y)
		index := s.unary(54+min(left, 1)+2*min(above, 1), 58, 59, count)
		s.Require(index < count)
		if index > 0 {
			fill(own, a, uint8(index))
		}
	case count == 2:
		s.Skip(1)
	default:
		s.Golomb(count - 1)
	}
}

// readMotion reads both components of an mvd (section 9.3.3.1.1.7).
func (s *slice) readMotion(list int, a area) {
	const longest = 1 << 15
	for axis := range 2 {
		if !s.cabac {
			s.Signed(longest)
			continue
		}
		own, base := &s.current.motion[list][axis], 40+7*axis
		left, above := around(own, &s.left.motion[list][axis], &s.above.motion[list][axis], a.x, a.y)
		if s.bin(base+bitstream.Bit(left+above > 2)+bitstream.Bit(left+above > 32)) == 0 {
			continue
		}
		size := 1
		for size < 9 && s.bin(base+2+min(size, 4)) == 1 {
			size++
		}
		if size == 9 {
			size += s.coder.Golomb(3)
		}
		s.coder.Bypass(1)
		s.Require(size <= longest)
		fill(own, a, uint8(min(size, 255)))
	}
}

// around returns the values to the left of and above a luma block.
func around(own, left, above *[16]uint8, x, y int) (int, int) {
	if x > 0 {
		left = own
	}
	if y > 0 {
		above = own
	}
	return int(left[(4*y+(x+3)&3)&15]), int(above[(4*y+12+x)&15])
}

func fill(values *[16]uint8, a area, value uint8) {
	for y := a.y; y < a.y+a.h; y++ {
		for x := a.x; x < a.x+a.w; x++ {
			values[(4*y+x)&15] = value
		}
	}
}
