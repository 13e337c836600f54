package bmff

import (
	"slices"

	"sherd/formats/internal/codec"
)

// checkPartial checks as much of a sample as the layout holds, since that can rule out the later cuts.
func (s *search) checkPartial(a *attempt) {
	if v := a.Validator; v.stage == inMedia && !v.done() && v.peek().end() > viewOf(a).Len() {
		a.Notes.partialFault = s.faultIn(a, v.peek(), true)
	}
}

// admits makes the checks that need no decoding on the samples in the block after a new join. They refuse most blocks,
// and decoding would have to start before the join for each.
func (s *search) admits(a *attempt) bool {
	for c := a.Validator.cursor; a.Validator.stage == inMedia && !c.done() && c.peek().offset < viewOf(a).Len(); c.advance() {
		s.Spend(1)
		if c.peek().end() >= a.Floor && s.faultIn(a, c.peek(), false) > 0 {
			return false
		}
	}
	return true
}

// faultIn returns the offset before which the part of a sample that a layout holds shows a fault, or zero.
func (s *search) faultIn(a *attempt, part sample, decode bool) int64 {
	const mostMissing, harmless = 4 << 20, 0x55
	have := min(part.size, viewOf(a).Len()-part.offset)
	tooLarge := part.size > min(have+mostMissing, maxSample)
	if have <= 0 || part.offset < a.Notes.origin || tooLarge || !part.codec.Checks() {
		return 0
	}
	partial := codec.Sample{
		Data:   slices.Concat(viewOf(a).Bytes(part.offset, int(have)), slices.Repeat([]byte{harmless}, int(part.size-have))),
		Offset: part.offset, Decode: decode,
	}
	a.Validator.inForce(part.codec).Check(&partial, a.Validator.family.Guests)
	a.Validator.work += partial.Work
	s.Spend(int64(partial.Work + len(partial.Data)/bytesPerWork))
	if partial.Fault == "" || int64(partial.Reach) > have {
		return 0
	}
	return part.offset + int64(partial.Reach)
}
