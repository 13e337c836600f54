package gzip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/layouts"
)

// provenOdds are those of a move that a CRC-32 or a block header confirms, less the guesses that it can have taken.
const provenOdds = 13

// scope is how widely a search looks at one effort.
type scope struct {
	work int64
	// last is the costliest step allowed.
	last step
	// lenient says that a search which finds nothing is repeated for an encoder with fewer habits.
	lenient bool
}

var scopes = [core.MaxEffort + 1]scope{
	{work: 1 << 20, last: scanStarts},
	{work: 6 << 20, last: sweepPool},
	{work: 16 << 20, last: linkFar},
	{work: 32 << 20, last: guessMiddles, lenient: true},
	{work: 80 << 20, last: guessMiddles, lenient: true},
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x} }
}

// strategy searches once at each effort, and gives that answer at every dead end of its candidate.
type strategy struct {
	*index
	efforts int // how many have been searched
	// answer is the whole file, or else the layout whose checks reach furthest.
	answer []core.Run
	doubt  string
	// swept says that a search has met data with few matches, where only FullBlocks shows that blocks are lost or added.
	swept bool
}

// Propose implements core.Strategy.
func (t *strategy) Propose(end core.DeadEnd) core.Proposal {
	_, rest := layouts.Divergence(end.Layout.Runs(), t.answer)
	if end.Verdict.Reason != pastLimit && (end.Effort >= t.efforts || !layouts.Available(t, rest)) {
		t.search(end)
	}
	proposal := core.Proposal{NoScan: true, NoNearby: true, Doubt: t.doubt}
	if keep, rest := layouts.Divergence(end.Layout.Runs(), t.answer); len(rest) > 0 {
		proposal.Moves = []core.Move{{Keep: keep, Runs: rest, Odds: provenOdds}}
	}
	return proposal
}

func (t *strategy) search(end core.DeadEnd) {
	header, scope := end.Layout.Runs()[0].Offset, scopes[end.Effort]
	var best *attempt
	exhaustive := scope.lenient
	suppositions, swept, sweptBefore := []inflate.Habits{usualHabits}, t.swept, t.swept
	if swept {
		suppositions[0] |= inflate.FullBlocks
	}
	for ; len(suppositions) > 0; scope.work -= scope.work / 3 {
		habits := suppositions[0]
		s := &solver{index: t.index, last: scope.last, work: scope.work, interrupted: end.Interrupted}
		found := s.solve(header, habits)
		if found != nil && (best == nil || found.whole) {
			best = found
		}
		suppositions = suppositions[1:]
		if habits&usualHabits == usualHabits && (scope.lenient || found == nil) {
			suppositions = s.unprovenHabits(habits)
		}
		swept = swept || s.swept
		exhaustive = exhaustive && s.work > 0
		if found != nil && found.whole {
			break
		}
	}
	if end.Interrupted() {
		return
	}
	*t = (strategy{index: t.index, efforts: end.Effort + 1, swept: swept})
	if exhaustive && swept == sweptBefore {
		t.efforts = core.MaxEffort + 1
	}
	if best == nil {
		return
	}
	if !best.whole {
		best.layout.Truncate(best.floor + t.grid.BlockSize)
	}
	t.answer = best.layout.Runs()
	if t.hasTwin(best.layout) {
		t.doubt = "another file starts with the same data, and the rest may be either's"
	}
}

const usualHabits = inflate.FullMatches | inflate.FittedCodes

// unprovenHabits returns the smaller sets of habits that the encoder may have, given how far a larger one has held.
func (s *solver) unprovenHabits(held inflate.Habits) []inflate.Habits {
	const enoughHeaders, enoughInput = 3, 8 << 10
	switch {
	case s.best != nil && s.best.checks >= enoughHeaders && s.best.reach > enoughInput:
		return nil
	case held != usualHabits:
		return []inflate.Habits{usualHabits}
	case s.root != nil && s.root.choosy && s.root.reach > enoughInput:
		return []inflate.Habits{inflate.FullMatches}
	}
	return []inflate.Habits{inflate.FittedCodes, 0}
}
