package bmff

import (
	"slices"

	"sherd/formats/internal/codec"
	"sherd/formats/internal/texture"
)

// anchor is something that the tables or the box sizes place at a known file offset. Since pieces are whole blocks,
// it lies at a known place in its block, which makes it cheap to look for.
type anchor struct {
	offset int64
	// last says that the file may end here.
	last bool
	// A sample has a size and a codec. Without them it is the start of a box.
	size  int64
	codec *codec.Codec
}

// leastAnchorBits is what a sample's checks must add up to before a block is tried for it.
const leastAnchorBits = 16

// anchorsOf lists the first anchors after an offset, in rising order.
func (s *search) anchorsOf(v *validator, after int64) (anchors []anchor) {
	const mostSamples = 1 << 14
	last := after - s.Grid.BlockSize
	for c, seen := v.cursor, 0; !c.done() && len(anchors) < s.anchors && seen < mostSamples; seen++ {
		next := c.peek()
		// Two in one block would say the same.
		if next.offset >= max(after, last+s.Grid.BlockSize/2) && next.codec.Checks() && next.size > 0 && next.size <= maxSample {
			anchors = append(anchors, anchor{offset: next.offset, size: next.size, codec: next.codec})
			last = next.offset
		}
		c.advance()
	}
	ends := []int64{v.at}
	if v.stage != atHeader {
		ends[0] = v.current.end
	}
	for _, h := range v.open[:v.depth] {
		ends = append(ends, h.end)
	}
	slices.Sort(ends)
	ends = slices.Compact(ends)
	for i, end := range ends {
		if end+headerSize > after {
			anchors = append(anchors, anchor{offset: end, last: i == len(ends)-1 && v.firstMedia != nil && end >= v.tablesEnd()})
		}
	}
	slices.SortFunc(anchors, func(a, b anchor) int { return int(a.offset - b.offset) })
	return anchors
}

// shiftsOf returns how far from its place in the file an anchor is found on the disk, the likeliest first.
func (s *search) shiftsOf(a anchor, expected int64) []int64 {
	const mostShifts, mostUnsure, workPerBlock, askEvery = 256, 8, 1, 1024
	if shifts, ok := s.shifts[a]; ok {
		return shifts
	}
	var shifts, unsure []int64
	within := a.offset - s.RoundDown(a.offset)
	for b := range s.near(s.Grid.BlockAt(min(max(a.offset+expected, 0), s.Grid.ImageSize-1)), s.blocks) {
		s.Spend(workPerBlock)
		if len(shifts) == mostShifts || b%askEvery == 0 && s.Interrupted() {
			break
		}
		if size := s.Grid.Run(b, b+1).Length; size < s.Grid.BlockSize && (b == 0 || size <= within) {
			continue
		}
		at := s.Grid.Start(b) + within
		if holds, sure := s.holds(a, at, s.Bytes(b), int(within)); sure {
			shifts = append(shifts, at-a.offset)
		} else if holds && len(unsure) < mostUnsure {
			unsure = append(unsure, at-a.offset)
		}
	}
	if len(shifts) == 0 || a.codec == nil {
		shifts = append(shifts, unsure...)
	}
	s.shifts[a] = shifts
	return shifts
}

// holds reports whether an anchor can be at an image offset, which is so far within a block, and whether
// all of it is.
func (s *search) holds(a anchor, at int64, block []byte, within int) (holds, sure bool) {
	head := block[within:]
	if len(head) < codec.HeadSize {
		head = s.Peek(at, codec.HeadSize)
	}
	if a.codec == nil {
		h, ok := readHeader(head, 0)
		isEnd := within >= 4 && len(block)-within >= slackSize &&
			texture.Blank(block[within:]) && !texture.Blank(block[max(within-slackSize, 0):within])
		return a.last && isEnd, ok && isType(h.kind[:]) && known[h.kind] && h.end >= h.body
	}
	if !a.codec.Opens(head[:min(int64(len(head)), a.size)], int(a.size)) {
		return false, false
	}
	found := codec.Sample{Data: s.Peek(at, a.size), Offset: a.offset}
	if int64(len(found.Data)) < a.size {
		return false, false
	}
	// The sample may run past the end of the piece, so it is enough that it starts well.
	a.codec.Check(&found, s.family.Guests)
	holds = found.Bits >= leastAnchorBits && (found.Fault == "" || found.Reach > len(block)-within)
	return holds, holds && found.Fault == ""
}
