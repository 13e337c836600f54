package search

import (
	"slices"

	"sherd/phases/internal/threshold"
)

// A path can go far after a weak join, by following another file's fragments, whose own joins are convincing. Its
// cuts then come first, though all hang on that one join.

// unscannedWeakJoin returns the first cut of the best path at which it took a weak join, and which is owed a tier.
func (s *Search) unscannedWeakJoin(breadth breadth) *cut {
	if len(s.cuts) == 0 || s.best != nil {
		return nil
	}
	best := s.cuts[0]
	for i, j := range best.path.joins {
		carried := slices.ContainsFunc(best.path.joins[i+1:], (*join).convincing)
		owed := j.cut.tier < tierCount && breadth.cuts[j.cut.tier] > 0 && !j.cut.path.noScan
		// What a guide confirms has no checksum behind it.
		open := j.cut.at >= best.path.verdict.Confirmed || s.pool.format.NewGuide != nil
		if carried && owed && open && !j.proposed && !j.convincing() {
			return j.cut
		}
	}
	return nil
}

// demoteOutdone puts all that hangs on a weak join at a cut behind that cut, if a convincing option has turned up there.
func (s *Search) demoteOutdone(c *cut) {
	if len(c.options) == 0 || !c.options[0].convincing() {
		return
	}
	outdone := func(j *join) bool { return j.cut == c && j.score() < threshold.ConvincingScore-threshold.RivalMargin }
	var penalty float64
	cuts, paths := map[*cut]bool{}, map[*path]bool{}
	var note func(*cut)
	note = func(other *cut) {
		if cuts[other] || !slices.ContainsFunc(other.path.joins, outdone) {
			return
		}
		cuts[other], paths[other.path] = true, true
		penalty = max(penalty, c.cost-other.cost)
		for _, j := range other.path.joins {
			note(j.cut)
		}
	}
	for _, other := range s.cuts {
		note(other)
	}
	for _, m := range s.moves {
		note(m.cut)
	}
	for other := range cuts {
		other.cost += penalty
	}
	for p := range paths {
		p.cost += penalty
	}
	s.addCuts(nil)
	s.sortMoves()
}
