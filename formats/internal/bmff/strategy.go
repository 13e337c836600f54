package bmff

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/core"
)

// provenOdds are those of a join that an anchor and the checks before it confirm, less the guesses that it took.
const provenOdds = 13

// strategy searches once at each effort, and gives that answer at every dead end of its candidate.
type strategy struct {
	*disk
	family *Family
	// barren holds the layouts that a bridge has tried in vain.
	barren map[uint64]bool
	// suspects are the offsets at which the engine, which decodes more, has found fault.
	suspects []int64
	efforts  int // how many have been searched
	// answer is the whole file, or else the layout whose checks reach furthest, up to progress.
	answer   []core.Run
	progress int64
	whole    bool
	rivalled bool
}

// Propose implements core.Strategy.
func (t *strategy) Propose(end core.DeadEnd) core.Proposal {
	keep, rest := divergence(end.Layout, t.answer)
	failedAt := end.Verdict.ValidatesTo - 1
	refuted := end.Verdict.Status == core.Broken && t.whole && failedAt < keep && !slices.Contains(t.suspects, failedAt)
	if refuted || t.efforts == 0 {
		t.suspects = slices.Sorted(slices.Values(append(slices.Clone(t.suspects), failedAt)))
	}
	if refuted || end.Effort >= t.efforts || !t.isFree(rest) {
		t.search(end)
		keep, rest = divergence(end.Layout, t.answer)
	}
	// The search has tried all that a scan would, and with better evidence.
	proposal := core.Proposal{NoScan: true, NoNearby: true}
	if t.rivalled {
		proposal.Doubt = "blocks of a similar file pass every check too"
	}
	if len(rest) > 0 && (t.whole || t.progress > end.Verdict.Confirmed) {
		proposal.Moves = []core.Move{{Keep: keep, Runs: rest, Odds: provenOdds}}
	}
	return proposal
}

func (t *strategy) search(end core.DeadEnd) {
	start := end.Layout.Runs()[0].Offset
	firstEnd := t.grid.Start(t.grid.BlockAt(start) + 1)
	s := &search{
		strategy: t, scope: scopes[end.Effort], allowance: scopes[end.Effort].work, interrupted: end.Interrupted,
		lead: t.grid.BlockSize - (firstEnd - start), shifts: map[anchor][]int64{},
	}
	fresh := validator{family: t.family, searching: true, decoding: decoding{suspects: t.suspects}}
	s.add(&attempt{view: view{Blockvector: core.NewBlockvector(t.Image(), core.Run{Offset: start, Length: firstEnd - start})}, state: fresh, recent: fresh, outer: fresh})
	s.run()
	if end.Interrupted() {
		return
	}
	best := s.best
	t.efforts, t.whole, t.rivalled = end.Effort+1, len(s.wholes) > 0, false
	if t.whole {
		best = slices.MinFunc(s.wholes, func(a, b *attempt) int {
			return cmp.Or(cmp.Compare(min(len(a.state.doubt), 1), min(len(b.state.doubt), 1)), cmp.Compare(len(a.Runs()), len(b.Runs())))
		})
		t.rivalled = slices.ContainsFunc(s.wholes, func(other *attempt) bool { return !sameFile(best, other) })
	}
	t.progress = best.state.sure
	if t.whole {
		t.progress = best.limit()
	}
	t.answer = best.before(s.boundary(max(t.progress, 1)-1) + t.grid.BlockSize).Runs()
}

func (t *strategy) isFree(runs []core.Run) bool {
	return !slices.ContainsFunc(runs, func(run core.Run) bool { return t.free(run, nil) != run })
}

// divergence returns how many leading bytes a layout shares with some runs, and the runs after those.
func divergence(have *core.Blockvector, want []core.Run) (keep int64, rest []core.Run) {
	rest = slices.Clone(want)
	for _, run := range have.Runs() {
		if len(rest) == 0 || rest[0].Offset != run.Offset {
			break
		}
		shared := min(run.Length, rest[0].Length)
		keep += shared
		rest[0] = (core.Run{Offset: run.Offset + shared, Length: rest[0].Length - shared})
		if rest[0].Length == 0 {
			rest = rest[1:]
		}
		if shared < run.Length {
			break
		}
	}
	return keep, rest
}

func sameFile(a, b *attempt) bool {
	const step = 1 << 20
	size := a.limit()
	if size != b.limit() {
		return false
	}
	for at, _ := divergence(a.Blockvector, b.Runs()); at < size; at += step {
		if n := int(min(step, size-at)); !bytes.Equal(a.Bytes(at, n), b.Bytes(at, n)) {
			return false
		}
	}
	return true
}
