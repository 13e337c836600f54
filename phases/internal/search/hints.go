package search

import (
	"slices"

	"sherd/core"
)

// A hint changes only when a block is tried: with the first tier of its cut. Its join is scored like any other, and is
// never better off for having been found early: see owesScan and restsOnHint.

// maxHints bounds the hints that are tried at one cut, so that false ones cannot keep the search from its own work.
const maxHints = 8

// HintSource returns guesses from outside the content, likeliest first, for a file of a format whose layout has come to
// a dead end. The layout starts at the file's header, and must not be changed or kept. Several searches may ask at once.
type HintSource func(format *core.Format, layout []core.Run) []core.Hint

func (s *Search) hintsFor(p *path) []core.Hint {
	if s.pool.Hints == nil || s.unhinted {
		return nil
	}
	return s.pool.Hints(s.pool.format, p.runs)
}

// hintedMoves returns the moves to the hinted blocks at a cut that pass their probe.
func (s *Search) hintedMoves(c *cut, n neighbourhood) []*move {
	if c.tier != nearby || c.path.noScan {
		return nil
	}
	var blocks []core.Block
	for _, hint := range s.hintsFor(c.path) {
		if b := n.Grid().BlockAt(hint.Offset); hint.At == c.at && len(blocks) < maxHints && n.Available(b) && n.free(b) {
			blocks = append(blocks, b)
		}
	}
	return s.probeAll(c, n, blocks)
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
