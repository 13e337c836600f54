package search

import (
	"slices"

	"sherd/phases/internal/threshold"
)

// A path can go far after a weak join, by following another file's fragments, whose own joins are convincing. Its
// cuts then lead the search, though all hang on that one join.

// unscannedWeakJoin returns the first cut of the best path at which it took a weak join, and which is owed a tier.
func (s *Search) unscannedWeakJoin(plan plan) *cut {
	if len(s.cuts) == 0 || s.whole != nil {
		return nil
	}
	best := s.cuts[0]
	for i, j := range best.path.joins {
		carried := slices.ContainsFunc(best.path.joins[i+1:], func(later *join) bool { return later.score() >= threshold.ConvincingScore })
		owed := j.cut.tier < tiers && plan.cuts[j.cut.tier] > 0 && !j.cut.path.noScan
		// What a guide confirms has no checksum behind it.
		open := j.cut.at >= best.path.verdict.Confirmed || s.pool.format.NewGuide != nil
		if carried && owed && open && !j.proposed && j.score() < threshold.ConvincingScore {
			return j.cut
		}
	}
	return nil
}

// demoteOutdone puts all that hangs on a weak join at a cut behind that cut, if a convincing option has turned up there.
func (s *Search) demoteOutdone(c *cut) {
	if len(c.options) == 0 || c.options[0].score() < threshold.ConvincingScore {
		return
	}
	outdone := func(j *join) bool { return j.cut == c && j.score() < threshold.ConvincingScore-threshold.RivalMargin }
	var shift float64
	cuts, paths := map[*cut]bool{}, map[*path]bool{}
	var note func(*cut)
	note = func(other *cut) {
		if cuts[other] || !slices.ContainsFunc(other.path.joins, outdone) {
			return
		}
		cuts[other], paths[other.path], shift = true, true, max(shift, c.cost-other.cost)
		for _, j := range other.path.joins {
			note(j.cut)
		}
	}
	for _, other := range s.cuts {
		note(other)
	}
	for _, l := range s.leads {
		note(l.cut)
	}
	for other := range cuts {
		other.cost += shift
	}
	for p := range paths {
		p.cost += shift
	}
	s.addCuts(nil)
	s.sortLeads()
}
