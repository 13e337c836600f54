// Package search reassembles one fragmented file.
//
// It follows the file along the disk to a dead end, ranks the cuts at which it may have gone wrong, tries blocks or
// the format's own proposals at the best cuts, and follows the best of those moves in turn. Cuts and moves of all
// paths compete on one scale, so backtracking is only a matter of which is best now. A path that reaches the end of
// the file is an arrangement, and verdict.go says whether it is beyond doubt.
package search

import (
	"context"
	"slices"

	"sherd/core"
)

// breadth says how widely the search looks at one effort.
type breadth struct {
	// cuts is how many of the best cuts get each tier.
	cuts [tierCount]int
	// paths is how many of the best cuts have their path shown to the strategy.
	paths int
	// allowance is how much more than the best cut a move may cost, and still be followed.
	allowance float64
	// patience is how many moves may be followed without a new best cut.
	patience int
}

var breadths = [core.MaxEffort + 1]breadth{
	{cuts: [tierCount]int{3, 0, 0, 0, 0}, paths: 1, allowance: 2, patience: 8},
	{cuts: [tierCount]int{8, 2, 1, 0, 0}, paths: 2, allowance: 6, patience: 16},
	{cuts: [tierCount]int{32, 5, 3, 1, 0}, paths: 4, allowance: 10, patience: 32},
	{cuts: [tierCount]int{96, 12, 6, 3, 1}, paths: 8, allowance: 16, patience: 64},
	{cuts: [tierCount]int{maxCuts, 40, 16, 8, 3}, paths: 16, allowance: 24, patience: 128},
}

// Search is the state of one candidate during a turn.
type Search struct {
	pool      *Pool
	header    int64
	pinned    []core.Run
	decisions []core.Decision
	// unhinted says that the search asks for no hints.
	unhinted bool
	progress

	// These last for one turn.
	cursor  *cursor
	workers *IdleWorkers
	trials  int64
}

// progress is all that a search has learned. It is parked between turns, and dropped if the search starts over.
type progress struct {
	strategy core.Strategy
	// cuts and moves are the open ones of all paths, cheapest first.
	cuts  []*cut
	moves []*move
	// tried holds the layouts that were queued, with their scores then. It is nil until the search has started.
	tried map[uint64]float64
	// best is the best complete path so far, and runnerUp the best with other bytes.
	best, runnerUp *arrangement
	// closeThird says that a third one was close as well, and was not kept.
	closeThird bool
	// fruitless counts the moves followed since the best cut last improved or the effort rose.
	fruitless, effort int
}

// Outcome says why a turn ended.
type Outcome uint8

const (
	// Yielded means that the quota was used or the context ended, and there is more to do at this effort.
	Yielded Outcome = iota
	// Exhausted means that there is nothing more to try at this effort.
	Exhausted
	// Overtaken means that another file has taken what the search was built on, so the cheap efforts are due again.
	Overtaken
	// Solved means that Best is a whole file without a doubt.
	Solved
)

// Advance searches at an effort until it has done about quota units of work, each worth one trial of a block. It
// returns the work done. Nothing but the end of ctx makes the result depend on time.
func (s *Search) Advance(ctx context.Context, workers *IdleWorkers, effort int, quota int64) (outcome Outcome, work int64) {
	return s.turn(ctx, workers, func() Outcome {
		if effort != s.effort {
			s.effort = effort
			s.fruitless = 0
		}
		s.judge()
		for stepped := false; !s.solved(); stepped = true {
			if stepped && s.work() >= quota { // judging alone must not use up every turn
				return Yielded
			}
			if !s.step(breadths[effort]) {
				return Exhausted
			}
			s.judge()
		}
		return Solved
	})
}

func (s *Search) turn(ctx context.Context, workers *IdleWorkers, run func() Outcome) (outcome Outcome, work int64) {
	s.cursor = s.pool.newCursor(ctx)
	s.workers = workers
	s.trials = 0
	defer func() {
		work = s.work()
		s.cursor = nil
		if value := recover(); value != nil && value != (interrupted{}) {
			panic(value)
		}
	}()
	if s.dropStale() {
		return Overtaken, 0
	}
	if s.best != nil {
		s.best.judged = false
	}
	if s.tried == nil {
		s.start()
	}
	return run(), 0
}

func (s *Search) work() int64 {
	const bytesPerTrial = 512
	return s.trials + s.cursor.fed/bytesPerTrial
}

// step does the most promising thing that a breadth allows, and reports whether there was one.
func (s *Search) step(breadth breadth) bool {
	if s.fruitless >= breadth.patience {
		return false
	}
	if c := s.unscannedWeakJoin(breadth); c != nil {
		s.scan(c)
		return true
	}
	if s.bestMoveIsDue(breadth) {
		s.followBestMove()
		return true
	}
	if p := s.unproposedPath(breadth); p != nil {
		s.propose(p)
		return true
	}
	if c := s.unscannedCut(breadth); c != nil {
		s.scan(c)
		return true
	}
	return false
}

// bestMoveIsDue holds back a move that is worse than the best cut for as long as cheaper news may be had.
func (s *Search) bestMoveIsDue(breadth breadth) bool {
	switch {
	case len(s.moves) == 0:
		return false
	case len(s.cuts) == 0 || s.moves[0].cost() <= s.cuts[0].cost:
		return true
	case s.moves[0].cost() > s.cuts[0].cost+breadth.allowance:
		return false
	}
	c := s.unscannedCut(breadth)
	return s.unproposedPath(breadth) == nil && (c == nil || c.tier > runStarts)
}

func (s *Search) unproposedPath(breadth breadth) *path {
	if s.pool.newStrategy == nil {
		return nil
	}
	var seen []*path
	for _, c := range s.cuts {
		if c.path.proposed <= s.effort {
			return c.path
		}
		if !slices.Contains(seen, c.path) {
			seen = append(seen, c.path)
			if len(seen) == breadth.paths {
				break
			}
		}
	}
	return nil
}

// unscannedCut returns the best cut that is owed the cheapest tier.
func (s *Search) unscannedCut(breadth breadth) *cut {
	for t, count := range breadth.cuts {
		for _, c := range s.cuts[:min(count, len(s.cuts))] {
			if c.tier <= tier(t) && (!c.path.noScan || c.tier == nearby && !c.path.noNearby) {
				return c
			}
		}
	}
	return nil
}

// dropStale forgets what other files have taken since the last turn. If that was the best of it, the search starts over.
func (s *Search) dropStale() (overtaken bool) {
	stale := func(c *cut) bool { return !s.usable(c.prefix(), c.path.embedded) }
	taken := func(a *arrangement) bool { return a != nil && !s.usable(a.runs, a.embedded) }
	if len(s.cuts) > 0 && stale(s.cuts[0]) || taken(s.best) || s.closeThird && taken(s.runnerUp) {
		s.progress = progress{}
		return true
	}
	if taken(s.runnerUp) {
		s.runnerUp = nil
	}
	s.cuts = slices.DeleteFunc(s.cuts, stale)
	s.moves = slices.DeleteFunc(s.moves, func(m *move) bool { return stale(m.cut) || !m.embedded && !s.usable(m.runs, nil) })
	return false
}

// usable reports that runs hold no covered block but the header's own and those of embedded files.
func (s *Search) usable(runs, embedded []core.Run) bool {
	grid := s.pool.Grid()
	own := grid.BlockAt(s.header)
	for _, run := range runs {
		if s.pool.Blockmap.UncoveredRun(run.Offset, run.Length) == run {
			continue
		}
		for b, end := grid.Touched(run); b < end; b++ {
			if b != own && s.pool.Blockmap.Covered(b) && !overlaps(embedded, grid.Run(b, b+1)) {
				return false
			}
		}
	}
	return true
}
