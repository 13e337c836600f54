package bmff

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
)

// anchor is something that the tables or the box sizes place at a known file offset. Since pieces are whole blocks,
// it lies at a known place in its block, which makes it cheap to look for.
type anchor struct {
	offset int64
	// A sample has a size and a codec. Without them it is the start of a box, or the end of the file.
	size  int64
	codec *codec.Codec
}

// leastAnchorBits is what a sample's checks must add up to before a block is tried for it.
const leastAnchorBits = 16

// anchorsOf lists the first anchors after an offset, in rising order.
func (s *search) anchorsOf(v *validator, after int64) (anchors []anchor) {
	const mostSamples = 1 << 14
	last := after - s.grid.BlockSize
	for c, seen := v.cursor, 0; !c.done() && len(anchors) < s.anchors && seen < mostSamples; seen++ {
		// Two in one block would say the same.
		if next := c.peek(); next.offset >= after && next.offset >= last+s.grid.BlockSize/2 && next.codec.Checks() && next.size > 0 && next.size <= maxSample {
			anchors, last = append(anchors, anchor{next.offset, next.size, next.codec}), next.offset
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
	if len(v.sources) > 0 && v.tablesEnd() > v.at {
		ends = append(ends, v.tablesEnd())
	}
	for _, end := range ends {
		if end+headerSize > after && !slices.Contains(anchors, anchor{offset: end}) {
			anchors = append(anchors, anchor{offset: end})
		}
	}
	slices.SortFunc(anchors, func(a, b anchor) int { return int(a.offset - b.offset) })
	return anchors
}

// shiftsOf returns how far from its place in the file an anchor is found on the disk, the likeliest first.
func (s *search) shiftsOf(a anchor, expected int64) []int64 {
	const mostShifts, workPerBlock = 64, 1
	if shifts, ok := s.shifts[a]; ok {
		return shifts
	}
	var shifts []int64
	within := a.offset - s.boundary(a.offset)
	for b := range s.near(s.grid.BlockAt(min(max(a.offset+expected, 0), s.grid.ImageSize-1)), s.blocks) {
		if s.work -= workPerBlock; len(shifts) == mostShifts || b%1024 == 0 && s.interrupted() {
			break
		}
		if at := s.grid.Start(b) + within; s.grid.Start(b+1)-s.grid.Start(b) == s.grid.BlockSize && s.holds(a, at, s.Bytes(b), int(within)) {
			shifts = append(shifts, at-a.offset)
		}
	}
	s.shifts[a] = shifts
	return shifts
}

// holds reports whether an anchor can be at an image offset, which is so far within a block.
func (s *search) holds(a anchor, at int64, block []byte, within int) bool {
	head := block[within:]
	if len(head) < codec.HeadSize {
		head = core.Read(s.Image(), core.Run{Offset: at, Length: codec.HeadSize})
	}
	if a.codec == nil {
		h, ok := readHeader(head, 0)
		isEnd := within >= 4 && len(block)-within >= slackSize && isZero(block[within:]) && !isZero(block[max(within-slackSize, 0):within])
		return isEnd || ok && isType(h.kind[:]) && known[h.kind] && h.end >= h.body
	}
	if !a.codec.Opens(head[:min(int64(len(head)), a.size)], int(a.size)) {
		return false
	}
	found := codec.Sample{Data: core.Read(s.Image(), core.Run{Offset: at, Length: a.size}), Offset: a.offset}
	if int64(len(found.Data)) < a.size {
		return false
	}
	// The sample may run past the end of the piece, so it is enough that it starts well.
	a.codec.Check(&found)
	return found.Bits >= leastAnchorBits
}
