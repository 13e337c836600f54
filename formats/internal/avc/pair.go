package avc

import "sherd/formats/internal/bitstream"

// pair is two macroblocks of an interlaced frame: one above the other, or one of each field. It is nil outside the slice.
type pair []macroblock

// field asks the lower macroblock, since the upper one is left before the answer is known if it is skipped.
func (p pair) field() bool { return p != nil && p[1].field }

func (s *slice) inLowerOfPair() bool { return s.paired && s.next&1 == 1 }

// pairs returns the place of the current pair, and its neighbours. The pair above is overwritten as this one is read.
func (s *slice) pairs() (own, left, above pair) {
	upper := s.next &^ 1
	at := upper % len(s.row)
	own = s.row[at : at+2]
	if at > 0 && upper > s.first {
		left = s.row[at-2 : at]
	}
	if upper-len(s.row) >= s.first {
		above = own
	}
	return own, left, above
}

// enterPair takes a pair to be of its neighbour's kind until it says otherwise (section 7.3.4).
func (s *slice) enterPair() {
	if !s.inLowerOfPair() {
		_, left, above := s.pairs()
		s.field = left.field() || left == nil && above.field()
	}
	s.findInPairs()
}

// readPairKind reads mb_field_decoding_flag, which comes with the first macroblock of a pair that is not skipped.
func (s *slice) readPairKind() {
	own, left, above := s.pairs()
	if s.inLowerOfPair() && own[0].traits&isCoded != 0 {
		return
	}
	if s.cabac {
		s.field = s.bin(70+bitstream.Bit(left.field())+bitstream.Bit(above.field())) == 1
	} else {
		s.field = s.Flag()
	}
	s.findInPairs()
}

// findInPairs finds the neighbours of a macroblock (Table 6-4).
func (s *slice) findInPairs() {
	own, left, above := s.pairs()
	lower := s.next & 1
	switch {
	case lower == 1 && !s.field:
		s.above = &own[0]
	case above == nil:
		s.above = &outside
	case above.field() == s.field:
		s.above = &above[lower|bitstream.Bit(!s.field)]
	default:
		s.seenAbove = above[1]
		s.seenAbove.rescale(s.field)
		s.above = &s.seenAbove
	}
	switch {
	case left == nil:
		s.leftOfLowerHalf = outside.traits
	case left.field() == s.field:
		s.left, s.leftOfLowerHalf = &left[lower], left[lower].traits
	default:
		s.weaveLeft(left)
	}
}

// weaveLeft makes one neighbour of the rows that a pair of the other kind has beside the current macroblock.
func (s *slice) weaveLeft(left pair) {
	beside := func(y, rows int) (*macroblock, int) {
		if s.field {
			return &left[2*y/rows], 2 * y % rows
		}
		return &left[0], (y + rows*(s.next&1)) / 2
	}
	woven := &s.seenLeft
	*woven = left[0]
	for plane := range woven.counts {
		rows := 4
		if plane > 0 && s.chromaFormat == 1 {
			rows = 2
		}
		for y := range rows {
			from, row := beside(y, rows)
			copy(woven.counts[plane][4*y:][:4], from.counts[plane][4*row:])
		}
	}
	for y := range 4 {
		from, row := beside(y, 4)
		for list := range woven.reference {
			woven.reference[list][4*y+3] = from.reference[list][4*row+3]
			woven.motion[list][0][4*y+3] = from.motion[list][0][4*row+3]
			woven.motion[list][1][4*y+3] = from.motion[list][1][4*row+3]
		}
	}
	upper, upperRow := beside(0, 4)
	lower, lowerRow := beside(2, 4)
	woven.pattern = woven.pattern&^15 | upper.pattern>>(upperRow&2)&3 | lower.pattern>>(lowerRow&2)&3<<2
	woven.rescale(s.field)
	s.left, s.leftOfLowerHalf = woven, lower.traits
}

// rescale adapts a neighbour to a macroblock of the other kind. A field has half the lines of a frame, and twice the
// references (sections 9.3.3.1.1.6 and 9.3.3.1.1.7).
func (m *macroblock) rescale(toField bool) {
	for list := range m.motion {
		for i, vertical := range m.motion[list][1] {
			if toField {
				m.motion[list][1][i] = vertical / 2
			} else {
				m.motion[list][1][i] = uint8(min(2*int(vertical), 255))
				m.reference[list][i] /= 2
			}
		}
	}
}
