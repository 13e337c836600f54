package bmff

import (
	"sherd/core"
	"sherd/formats/internal/texture"
)

// joinOverHole joins a piece that starts at the end of a free box. Recorders seek past the room that they keep for
// tables, and a file system that allows holes stores none of it. If the box is zeros on both sides, blank blocks
// stand in for what lies between.
func (s *search) joinOverHole(a *attempt, from validator, shift int64) bool {
	padding := a.Validator.padding
	if padding.body != a.Validator.sure || a.Validator.tied < padding.body+largeHeaderSize {
		return false
	}
	resume := s.RoundDown(padding.end)
	cut := min(s.RoundDown(a.Validator.tied), resume)
	head := viewOf(a).before(cut)
	landing := s.Free(head.Blockvector, resume+shift, 1)
	if cut <= max(a.Floor-1, padding.body) || landing.Length == 0 || !texture.Blank(s.Peek(landing.Offset, padding.end-resume)) {
		return false
	}
	next := newAttempt(head, &from, &a.Notes.outer, resume)
	next.Layout.Append(s.blanks(resume-cut, next.Layout))
	next.Layout.Append(s.Free(next.Layout, landing.Offset, 1))
	if viewOf(next).Len() != resume+landing.Length {
		return false
	}
	s.advance(next, padding.end)
	if !passes(next, padding.end) {
		return false
	}
	s.enter(next)
	return true
}

// blanks returns so many bytes of zeros from the middle of a long blank stretch, which no other file is likely to
// want, or nothing.
func (s *search) blanks(length int64, layout *core.Blockvector) (best core.Run) {
	var longest int64
	for i, stretch := range s.data {
		end := s.Grid.Blocks()
		if i+1 < len(s.data) {
			end = s.data[i+1].First
		}
		gap := s.Grid.Run(stretch.End, end)
		if gap.Length < max(length, longest+1) || length == 0 {
			continue
		}
		middle := core.Run{Offset: s.Grid.Start(s.Grid.BlockAt(gap.Offset + (gap.Length-length)/2)), Length: length}
		if s.Free(layout, middle.Offset, length) == middle && s.isBlank(middle) {
			best, longest = middle, gap.Length
		}
	}
	return best
}

func (s *search) isBlank(run core.Run) bool {
	for b, end := s.Grid.Touched(run); b < end; b++ {
		if !texture.Blank(s.Bytes(b)) {
			return false
		}
	}
	return true
}
