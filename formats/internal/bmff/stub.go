package bmff

import (
	"slices"

	"sherd/formats/internal/codec"
)

// checkStub checks as much of a sample as the layout holds, since that can rule out the later cuts.
func (s *search) checkStub(a *attempt) {
	if v := &a.state; v.stage == inMedia && !v.done() && v.peek().end() > a.Len() {
		a.doomed = s.faultIn(a, v.peek(), true)
	}
}

// admits makes the checks that need no decoding on the samples in the block after a new join. They refuse most blocks,
// and decoding would have to start before the join for each.
func (s *search) admits(a *attempt) bool {
	for c := a.state.cursor; a.state.stage == inMedia && !c.done() && c.peek().offset < a.Len(); c.advance() {
		s.work--
		if c.peek().end() > a.floor && s.faultIn(a, c.peek(), false) > 0 {
			return false
		}
	}
	return true
}

// faultIn returns the offset before which the part of a sample that a layout holds shows a fault, or zero.
func (s *search) faultIn(a *attempt, part sample, decode bool) int64 {
	const mostMissing, harmless = 4 << 20, 0x55
	have := min(part.size, a.Len()-part.offset)
	if have <= 0 || part.offset < a.origin || part.size-have > mostMissing || part.size > maxSample || !part.codec.Checks() {
		return 0
	}
	stub := codec.Sample{
		Data:   slices.Concat(a.Bytes(part.offset, int(have)), slices.Repeat([]byte{harmless}, int(part.size-have))),
		Offset: part.offset, Decode: decode,
	}
	a.state.inForce(part.codec).Check(&stub, a.state.family.Guests)
	a.state.work, s.work = a.state.work+stub.Work, s.work-stub.Work-len(stub.Data)/bytesPerWork
	if stub.Fault == "" || int64(stub.Reach) > have {
		return 0
	}
	return part.offset + int64(stub.Reach)
}
