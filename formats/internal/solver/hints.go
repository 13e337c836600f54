package solver

import "sherd/core"

// Hints get a pass and a budget of their own. The pass without them is then just what it would have been, so no hint
// can use up its work, or end it before it has met a rival.

// hintDoubt stays on a file that only hints have led to, until the search for its rivals has been made at every effort.
const hintDoubt = "a hint led to it, and not every rival run was tried"

// tryHints goes through the attempts that have not met the hints, the latest first, and so follows a chain to its end.
func (s *Solver[V, N]) tryHints() {
	for len(s.unhinted) > 0 && s.Working() {
		last := len(s.unhinted) - 1
		a := s.unhinted[last]
		s.unhinted = s.unhinted[:last]
		for _, hint := range s.hints {
			if s.Spend(1) && s.departs(a, hint) {
				s.rules.Join(a, hint.At, hint.Offset)
			}
		}
	}
}

// departs reports a hint that names a cut of an attempt, and a block other than the one that follows there.
func (s *Solver[V, N]) departs(a *Attempt[V, N], hint core.Hint) bool {
	if hint.At < a.Floor || hint.At > a.Reach() || s.RoundDown(hint.At) != hint.At || s.disk.Phase(hint.Offset) != 0 {
		return false
	}
	return hint.Offset >= 0 && hint.Offset < s.disk.Grid.ImageSize && hint.Offset != a.Layout.Locate(hint.At-1)+1
}

// join is the default of Rules.Join.
func (s *Solver[V, N]) join(a *Attempt[V, N], offset, at int64) {
	for cut := range s.Cuts(a, offset, offset) {
		next := s.Follow(cut, at, nil)
		if next != nil && (next.Whole || next.Reach() >= offset+s.disk.Grid.BlockSize) && !s.Seen(next, "") {
			next.Risk = a.Risk
			s.Enter(next)
		}
	}
}
