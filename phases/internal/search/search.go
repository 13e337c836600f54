// Package search reassembles one fragmented file.
//
// It follows the file along the disk to a dead end, ranks the cuts at which it may have gone wrong, tries blocks or
// the format's own proposals at the best cuts, and follows the best of those in turn. Cuts and leads of all paths
// compete on one scale, so backtracking is only a matter of which is best now.
package search

import (
	"context"
	"slices"

	"sherd/core"
)

// plan says how widely the search looks at one effort.
type plan struct {
	// cuts is how many of the best cuts get each tier.
	cuts [tiers]int
	// paths is how many of the best cuts have their path shown to the strategy.
	paths int
	// slack is how much more than the best cut a lead may cost, and still be followed.
	slack float64
	// patience is how many leads may be followed without a new best cut.
	patience int
}

var plans = [core.MaxEffort + 1]plan{
	{cuts: [tiers]int{3, 0, 0, 0, 0}, paths: 1, slack: 2, patience: 8},
	{cuts: [tiers]int{8, 2, 1, 0, 0}, paths: 2, slack: 6, patience: 16},
	{cuts: [tiers]int{32, 5, 3, 1, 0}, paths: 4, slack: 10, patience: 32},
	{cuts: [tiers]int{96, 12, 6, 3, 1}, paths: 8, slack: 16, patience: 64},
	{cuts: [tiers]int{maxCuts, 40, 16, 8, 3}, paths: 16, slack: 24, patience: 128},
}

// Search is the state of one candidate during a turn.
type Search struct {
	pool      *Pool
	header    int64
	strategy  core.Strategy
	pinned    []core.Run
	decisions []core.Decision

	cuts  []*cut
	leads []*lead
	// tried holds the layouts that were queued, with their scores then.
	tried map[uint64]float64
	// whole is the best complete path so far, and second the best with other bytes.
	whole, second *finding
	// crowded says that a third one was close as well, and was not kept.
	crowded bool
	// idle counts the leads followed since the best cut last improved or the effort rose.
	idle, effort int
	started      bool

	// These last for one turn.
	cursor *cursor
	crew   *IdleWorkers
	trials int64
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
func (s *Search) Advance(ctx context.Context, crew *IdleWorkers, effort int, quota int64) (outcome Outcome, work int64) {
	return s.turn(ctx, crew, func() Outcome {
		if effort != s.effort {
			s.effort, s.idle = effort, 0
		}
		s.judge()
		for stepped := false; !s.solved(); stepped = true {
			if stepped && s.work() >= quota { // judging alone must not use up every turn
				return Yielded
			}
			if !s.step(plans[effort]) {
				return Exhausted
			}
			s.judge()
		}
		return Solved
	})
}

func (s *Search) turn(ctx context.Context, crew *IdleWorkers, run func() Outcome) (outcome Outcome, work int64) {
	s.cursor, s.crew, s.trials = newCursor(ctx, s.pool.Image(), s.pool.Grid(), s.pool.format), crew, 0
	defer func() {
		work, s.cursor = s.work(), nil
		if value := recover(); value != nil && value != (interrupted{}) {
			panic(value)
		}
	}()
	if s.dropStale() {
		return Overtaken, 0
	}
	if s.whole != nil {
		s.whole.judged = false
	}
	if !s.started {
		s.start()
	}
	return run(), 0
}

func (s *Search) work() int64 {
	const bytesPerTrial = 512
	return s.trials + s.cursor.fed/bytesPerTrial
}

// step does the most promising thing that the plan allows, and reports whether there was one.
func (s *Search) step(plan plan) bool {
	if s.idle >= plan.patience {
		return false
	}
	if c := s.unscannedWeakJoin(plan); c != nil {
		s.scan(c)
		return true
	}
	if len(s.leads) > 0 && (len(s.cuts) == 0 || s.leads[0].cost() <= s.cuts[0].cost+plan.slack) && s.leadBeatsScans(plan) {
		s.followBestLead()
		return true
	}
	if p := s.unproposedPath(plan); p != nil {
		s.propose(p)
		return true
	}
	if c := s.unscannedCut(plan); c != nil {
		s.scan(c)
		return true
	}
	return false
}

// leadBeatsScans holds back a lead that is worse than the best cut for as long as cheaper news may be had.
func (s *Search) leadBeatsScans(plan plan) bool {
	if len(s.cuts) == 0 || s.leads[0].cost() <= s.cuts[0].cost {
		return true
	}
	c := s.unscannedCut(plan)
	return s.unproposedPath(plan) == nil && (c == nil || c.tier > runStarts)
}

func (s *Search) unproposedPath(plan plan) *path {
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
			if len(seen) == plan.paths {
				break
			}
		}
	}
	return nil
}

// unscannedCut returns the best cut that is owed the cheapest tier.
func (s *Search) unscannedCut(plan plan) *cut {
	for t, count := range plan.cuts {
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
	stale := func(c *cut) bool { return !s.usable(c.prefix(), c.path.lent) }
	taken := func(f *finding) bool { return f != nil && !s.usable(f.runs, f.lent) }
	if len(s.cuts) > 0 && stale(s.cuts[0]) || taken(s.whole) || s.crowded && taken(s.second) {
		*s = Search{pool: s.pool, header: s.header, pinned: s.pinned, decisions: s.decisions, cursor: s.cursor, crew: s.crew}
		return true
	}
	if taken(s.second) {
		s.second = nil
	}
	s.cuts = slices.DeleteFunc(s.cuts, stale)
	s.leads = slices.DeleteFunc(s.leads, func(l *lead) bool { return stale(l.cut) || !l.lent && !s.usable(l.runs, nil) })
	return false
}

// usable reports that runs hold no covered block but the header's own and those that are lent.
func (s *Search) usable(runs, lent []core.Run) bool {
	grid := s.pool.Grid()
	own := grid.BlockAt(s.header)
	for _, run := range runs {
		if s.pool.Blockmap.UncoveredRun(run.Offset, run.Length) == run {
			continue
		}
		for b, end := grid.Touched(run); b < end; b++ {
			if b != own && s.pool.Blockmap.Covered(b) && !overlaps(lent, grid.Run(b, b+1)) {
				return false
			}
		}
	}
	return true
}
