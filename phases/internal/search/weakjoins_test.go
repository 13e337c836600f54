package search

import (
	"testing"

	"sherd/core"
)

// strayed returns a search whose best path took one join with the given odds, and then a convincing one.
func strayed(odds float64) (s *Search, first, last *cut) {
	first = &cut{path: &path{}, at: 4096, cost: 1, tier: runStarts}
	weak := &join{cut: first, Option: Option{Offset: 1 << 20, Fit: odds}}
	second := &cut{path: &path{joins: []*join{weak}, cost: -5}, at: 8192, cost: -5}
	last = &cut{path: &path{joins: []*join{weak, {cut: second, Option: Option{Fit: 90}}}, cost: -11}, at: 1 << 16, cost: -11}
	first.note(weak.Option)
	return &Search{pool: &Pool{format: &core.Format{}}, progress: progress{cuts: []*cut{last, second, first}}}, first, last
}

func TestAWeakJoinUnderALongPathIsSearchedAgain(t *testing.T) {
	if s, first, _ := strayed(6); s.unscannedWeakJoin(breadths[1]) != first || s.unscannedWeakJoin(breadths[0]) != nil {
		t.Error("the weak join is not due at the effort that has its tier, and only there")
	}
	if s, _, _ := strayed(60); s.unscannedWeakJoin(breadths[1]) != nil {
		t.Error("a convincing join is searched again")
	}
}

func TestOnlyAConvincingRivalDemotesAPath(t *testing.T) {
	for rival, demoted := range map[float64]bool{20: false, 60: true} {
		s, first, last := strayed(6)
		first.note(Option{Offset: 2 << 20, Fit: rival})
		s.demoteOutdone(first)
		if (last.cost >= first.cost) != demoted {
			t.Errorf("with a rival of %v bits the path costs %v, and its first cut %v", rival, last.cost, first.cost)
		}
	}
}
