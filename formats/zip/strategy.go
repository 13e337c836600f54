package zip

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
)

// provenOdds are those of a move that at least one CRC-32 confirms, less the most guesses that it can have taken.
const provenOdds = 13

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x, shortlists: map[string]shortlist{}} }
}

// strategy searches once at each effort, and gives that answer at every dead end of its candidate.
type strategy struct {
	*index
	shortlists map[string]shortlist
	efforts    int // how many have been searched
	// answer is the whole archive, or else the layout whose checks reach furthest, up to progress.
	answer   []core.Run
	progress int64
	whole    bool
	doubt    string
}

// Propose implements core.Strategy.
func (t *strategy) Propose(end core.DeadEnd) core.Proposal {
	if _, rest := layouts.Divergence(end.Layout.Runs(), t.answer); end.Effort >= t.efforts || !layouts.Available(t, rest) || end.Verdict.Confirmed > t.progress {
		t.search(end)
	}
	// The search has tried all that a scan would, and with better evidence.
	proposal := core.Proposal{NoScan: true, Doubt: t.doubt}
	if keep, rest := layouts.Divergence(end.Layout.Runs(), t.answer); len(rest) > 0 && (t.whole || t.progress > end.Verdict.Confirmed) {
		proposal.Moves = []core.Move{{Keep: keep, Runs: rest, Odds: provenOdds}}
	}
	return proposal
}

func (t *strategy) search(end core.DeadEnd) {
	first := end.Layout.Runs()[0]
	s := &solver{
		index: t.index, scope: scopes[end.Effort], work: scopes[end.Effort].work, interrupted: end.Interrupted,
		lead: int64(t.phase(first.Offset - t.grid.Offset)), seen: map[string]bool{}, shortlists: t.shortlists,
	}
	// A layout with joins may have strayed into a similar archive, so the search also starts over.
	s.start(core.NewBlockvector(t.Image(), first))
	s.start(end.Layout)
	if _, rest := layouts.Divergence(end.Layout.Runs(), t.answer); rest != nil && layouts.Available(t, rest) {
		s.start(core.NewBlockvector(t.Image(), t.answer...))
	}
	s.run()
	if end.Interrupted() {
		return
	}
	*t = strategy{index: t.index, shortlists: t.shortlists, efforts: end.Effort + 1, progress: end.Verdict.Confirmed}
	best := s.best
	if len(s.whole) > 0 {
		best = slices.MinFunc(s.whole, func(a, b *attempt) int { return len(a.layout.Runs()) - len(b.layout.Runs()) })
		if slices.ContainsFunc(s.whole, func(other *attempt) bool { return !sameArchive(best, other) }) {
			t.doubt = "blocks of a similar archive pass every check too"
		}
	}
	if best == nil {
		return
	}
	t.whole, t.progress = best.verdict.Status == core.Complete, max(t.progress, best.progress())
	best.layout.Truncate(s.boundary(max(best.progress(), 1)))
	t.answer = best.layout.Runs()
}

func sameArchive(a, b *attempt) bool {
	size := a.verdict.ValidatesTo
	for at := int64(0); a != b && at < size; at += largestStep {
		n := int(min(largestStep, size-at))
		if !bytes.Equal(a.layout.Bytes(at, n), b.layout.Bytes(at, n)) {
			return false
		}
	}
	return size == b.verdict.ValidatesTo
}
