package gzip

import (
	"cmp"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// The steps: ways to look past a dead end, cheapest first.
const (
	scanStarts = iota
	scanPool
	sweepPool
	scanEarlierCuts
	linkFar
	guessMiddles
)

const (
	usualHabits = inflate.FullMatches | inflate.FittedCodes
	// From lenientEffort on, a search that finds nothing is repeated for an encoder with fewer habits.
	lenientEffort = 3
	// mostQueued bounds the dead ends that a search keeps open, each with a decoder.
	mostQueued = 256
)

// search puts one file together. Its CRC covers all its data, so no step looks for rivals.
type search struct {
	*solver.Solver[*validator, []anchor]
	*index
	// swept says that a search has met data with few matches, where only FullBlocks shows that blocks are lost or added.
	swept bool
	// exhaustive says that the last search has left nothing for a higher effort.
	exhaustive bool
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy {
		s := &search{index: x}
		s.Solver = solver.New(&x.Disk, solver.Rules[*validator, []anchor]{
			Work:       [...]int64{1 << 20, 6 << 20, 16 << 20, 32 << 20, 80 << 20},
			TrialWork:  workPerFork,
			Odds:       threshold.GzipMoveOdds,
			Start:      s.start,
			Expand:     s.expand,
			LastStep:   [...]int{scanStarts, sweepPool, linkFar, guessMiddles, guessMiddles},
			Unrivalled: true,
			Read:       s.read,
			Release:    (*validator).release,
			Order:      byUrgency,
			MostQueued: mostQueued,
			Dispute:    s.dispute,
		})
		return s
	}
}

// Propose implements core.Strategy.
func (s *search) Propose(end core.DeadEnd) core.Proposal {
	if end.Verdict.Reason == pastLimit {
		return s.Offer(end)
	}
	proposal := s.Solver.Propose(end)
	if s.exhaustive && s.NextEffort > end.Effort {
		s.NextEffort = core.MaxEffort + 1
	}
	return proposal
}

// start searches for each set of habits that the encoder may have, with less work each time, until the file is whole.
func (s *search) start() {
	lenient, sweptBefore := s.End.Effort >= lenientEffort, s.swept
	suppositions := []inflate.Habits{usualHabits}
	if sweptBefore {
		suppositions[0] |= inflate.FullBlocks
	}
	s.exhaustive = lenient
	for work := s.Allowance(); len(suppositions) > 0 && len(s.Wholes) == 0; work -= work / 3 {
		habits := suppositions[0]
		suppositions = suppositions[1:]
		s.Renew(work)
		var root *attempt
		found := s.Apart(func() { root = s.solve(habits) })
		if s.Best == nil || len(found.Wholes) > 0 {
			s.Findings = found
		}
		if habits&usualHabits == usualHabits && (lenient || root == nil) {
			suppositions = unprovenHabits(habits, root, found.Best)
		}
		s.exhaustive = s.exhaustive && s.Working() && s.swept == sweptBefore
	}
	if s.Interrupted() {
		s.swept = sweptBefore
	}
}

// solve searches for the file of an encoder with certain habits. It returns the file as it lies, or nil if its first
// block does not hold.
func (s *search) solve(habits inflate.Habits) *attempt {
	first := s.Begin(&validator{demands: habits}, s.Header)
	defer s.Release(first)
	if !first.Alive() {
		return nil
	}
	c := s.newCut(first)
	root := s.follow(c, c.next)
	if root == nil {
		root = first
		root.Snapshots[0] = first.Snapshot()
		root.Validator.checks = 0 // so that any run which holds after the first block is a gain
	}
	root.Floor = root.Snapshots[0].At
	s.enter(root)
	s.Run()
	return root
}

// expand is the solver's Rules.Expand.
func (s *search) expand(a *attempt) {
	const likelyInput, earlierCuts = 1024, 8
	likelyCuts := 2 + int(likelyInput/s.Grid.BlockSize)
	counts := [guessMiddles + 1]int{scanStarts: likelyCuts, scanPool: likelyCuts, scanEarlierCuts: earlierCuts}
	cuts := s.cutsOf(a, cmp.Or(counts[a.Step], maxCuts))
	for _, c := range cuts {
		defer c.release()
	}
	switch a.Step {
	case sweepPool:
		s.sweep(a, cuts)
	case linkFar:
		for _, to := range a.Notes {
			s.tryAnchor(a, cuts, to, true)
		}
	case guessMiddles:
		s.guessMiddles(a, cuts)
	default:
		for i, c := range cuts {
			if (a.Step != scanEarlierCuts || i >= likelyCuts || c.storedLeft() > 0) && s.scan(a, c) {
				break
			}
		}
	}
}

// unprovenHabits returns the smaller sets of habits that the encoder may have, given how far a larger one has held.
func unprovenHabits(held inflate.Habits, root, best *attempt) []inflate.Habits {
	const enoughHeaders, enoughInput = 3, 8 << 10
	switch {
	case best != nil && best.Validator.checks >= enoughHeaders && best.Reach() > enoughInput:
		return nil
	case held != usualHabits:
		return []inflate.Habits{usualHabits}
	case root != nil && root.Done && root.Reach() > enoughInput:
		return []inflate.Habits{inflate.FullMatches}
	}
	return []inflate.Habits{inflate.FittedCodes, 0}
}

func (s *search) dispute(best *attempt) string {
	if s.hasTwin(best.Layout, min(best.Layout.Runs()[0].Length, s.RoundUp(max(best.Progress, 1)))) {
		return "another file starts with the same data, and the rest may be either's"
	}
	return ""
}

// stepRisks say how seldom each step is the one that is needed.
var stepRisks = [...]int{scanEarlierCuts: 3, linkFar: 3, guessMiddles: 3}

// byUrgency puts first the attempts with the soundest joins, and of those the ones that have passed most checks.
func byUrgency(a, b *attempt) int {
	return cmp.Or(
		cmp.Compare(a.Risk+stepRisks[a.Step], b.Risk+stepRisks[b.Step]),
		cmp.Compare(b.Validator.checks, a.Validator.checks),
		cmp.Compare(a.Step, b.Step),
		cmp.Compare(b.Reach(), a.Reach()),
	)
}
