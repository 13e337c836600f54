package search

import (
	"slices"

	"sherd/core"
)

// A hint changes only when a block is tried. Its join is scored like any other, is entered among no cut's options, and
// is never better off for having been found early: see owesScan and restsOnHint.

// maxHints bounds the hints that one search tries, so that false ones cannot keep it from its own work.
const maxHints = 256

// HintSource returns guesses from outside the content, likeliest first, for a file of a format whose layout has come to
// a dead end. The layout starts at the file's header, and must not be changed or kept. Several searches may ask at once.
type HintSource func(format *core.Format, layout []core.Run) []core.Hint

func (s *Search) hintsFor(p *path) []core.Hint {
	if s.pool.Hints == nil || s.unhinted {
		return nil
	}
	return s.pool.Hints(s.pool.format, p.runs)
}

// queueHints puts the hints that fall on the cuts of a new path before all others, however unlikely those cuts look.
func (s *Search) queueHints(p *path, cuts []*cut) {
	var queued []*join
	for _, hint := range s.hintsFor(p) {
		if i := slices.IndexFunc(cuts, func(c *cut) bool { return c.at == hint.At }); i >= 0 {
			queued = append(queued, &join{cut: cuts[i], Option: Option{Offset: hint.Offset}})
		}
	}
	s.hints = keep(append(queued, s.hints...), maxHints)
}

// tryHint follows the first hint, if its block passes the trial that a scan would give it.
func (s *Search) tryHint() {
	hint := s.hints[0]
	p := hint.cut.path
	if s.pool.newStrategy != nil && p.proposed == 0 { // it may dispute the path, or keep the search to itself
		cuts := s.cutsOf(p)
		if !slices.Contains(cuts, hint.cut) {
			cuts = append(cuts, hint.cut)
		}
		s.propose(cuts)
		return
	}
	if m := s.probeHint(hint); m != nil && s.isNew(m) {
		m.hinted = true
		s.addPath(m.path(), s.follow(m.runs))
		s.tried[s.fingerprint(m)] = m.score()
	}
	s.hints = slices.DeleteFunc(s.hints, func(other *join) bool { return other == hint })
	s.hintsTried++
}

// probeHint returns the move to a hinted block, with the cursor at its cut, or nil.
func (s *Search) probeHint(hint *join) *move {
	grid, layout := s.pool.Grid(), hint.cut.prefix()
	b, n := grid.BlockAt(hint.Offset), s.around(layout)
	if hint.cut.path.noScan || !n.Available(b) || grid.Start(b) != hint.Offset || !n.free(b) || !s.cursor.seek(layout) {
		return nil
	}
	if moves := s.probeAll(hint.cut, n, []core.Block{b}); len(moves) > 0 {
		return moves[0]
	}
	return nil
}

// restsOnHint reports that a search without hints might have doubted an arrangement: by meeting another one first, or
// because the strategy has more to say at a higher effort. With a checksum and no strategy, the first whole file stands.
func (s *Search) restsOnHint(a *arrangement) bool {
	settled := a.verdict.Evidence == core.ByChecksum && s.pool.newStrategy == nil
	return !settled && slices.ContainsFunc(a.joins, func(j *join) bool { return j.hinted })
}

// unhintedDoubts searches once more without hints. If that finds the same bytes, its arrangement takes this one's
// place. If it finds others, the two are rivals.
func (s *Search) unhintedDoubts(a *arrangement) []string {
	switch free := s.afresh(); {
	case free.best == nil:
	case s.sameBytes(a.runs, free.best.runs):
		s.best, s.runnerUp, s.closeThird = free.best, free.runnerUp, free.closeThird
	default:
		s.rank(free.best)
		return s.gather(a).doubts()
	}
	return nil
}
