package bmff

import (
	"sherd/core"
	"sherd/formats/internal/texture"
)

// joinOverHole joins a piece that starts at the end of a free box. Recorders seek past the room that they keep for
// tables, and a file system that allows holes stores none of it. If the box is zeros on both sides, blank blocks
// stand in for what lies between.
func (s *search) joinOverHole(a *attempt, from validator, shift int64) bool {
	padding := a.state.padding
	if padding.body != a.state.sure || a.state.tied < padding.body+largeHeaderSize {
		return false
	}
	resume := s.boundary(padding.end)
	cut := min(s.boundary(a.state.tied), resume)
	landing := s.free(core.Run{Offset: resume + shift, Length: 1}, nil)
	if cut <= max(a.floor, padding.body) || landing.Length == 0 || !texture.Blank(core.Read(s.Image(), core.Run{Offset: landing.Offset, Length: padding.end - resume})) {
		return false
	}
	next := &attempt{view: a.before(cut), state: from, recent: from, outer: a.outer, floor: resume}
	next.Append(s.blanks(resume-cut, next.Runs()))
	next.Append(s.free(landing, next.Runs()))
	if next.Len() != resume+landing.Length {
		return false
	}
	s.advance(next, padding.end)
	if !next.passes(padding.end) {
		return false
	}
	s.add(next)
	return true
}

// blanks returns so many bytes of zeros from the middle of a long blank stretch, which no other file is likely to
// want, or nothing.
func (s *search) blanks(length int64, taken []core.Run) (best core.Run) {
	var longest int64
	for i, data := range s.spans {
		end := s.grid.Blocks()
		if i+1 < len(s.spans) {
			end = s.spans[i+1].first
		}
		gap := s.grid.Run(data.end, end)
		if gap.Length < max(length, longest+1) || length == 0 {
			continue
		}
		middle := core.Run{Offset: s.grid.Start(s.grid.BlockAt(gap.Offset + (gap.Length-length)/2)), Length: length}
		if s.free(middle, taken) == middle && s.isBlank(middle) {
			best, longest = middle, gap.Length
		}
	}
	return best
}

func (s *search) isBlank(run core.Run) bool {
	for b, end := s.grid.Touched(run); b < end; b++ {
		if !texture.Blank(s.Bytes(b)) {
			return false
		}
	}
	return true
}
