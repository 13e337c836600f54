package phases

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"sherd/core"
	"sherd/phases/internal/pipeline"
	"sherd/phases/internal/search"
)

const (
	// turnQuota is the work of one turn, in trials. Work is counted, not timed, so that every run decides alike.
	turnQuota = 60_000
	// searchMemory bounds what all parked searches hold together.
	searchMemory = 128 << 20
)

// turn is what came of one candidate's place in a round.
type turn struct {
	*candidate
	served, panicked bool
	outcome          search.Outcome
	work             int64
	result           search.Result
	hasResult        bool
}

// serve gives each candidate of a round one turn. All see the same blockmap, and their results are settled together
// afterwards, so the outcome does not depend on which worker was quicker.
func (e *Engine) serve(ctx context.Context, round []*candidate) error {
	reason := fmt.Sprintf("%d candidates, effort %d of %d", e.queue.Len()+len(round), round[0].effort+1, pairingEffort+1)
	e.monitor.enter(round[0].phase, e.passes, reason)
	turns := make([]turn, len(round))
	for i, c := range round {
		pool, err := e.poolOf(ctx, c.format)
		if err != nil {
			return err
		}
		if turns[i].candidate = c; c.search == nil {
			c.search = search.New(pool, c.offset)
		}
	}
	var (
		crew     search.Crew
		next     atomic.Int64
		workers  sync.WaitGroup
		failures = make([]error, e.options.workers())
	)
	for worker := range failures {
		workers.Go(func() {
			defer crew.Lend()
			failures[worker] = pipeline.Guard(func() error {
				for i := int(next.Add(1)) - 1; i < len(turns) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
					e.takeTurn(ctx, &crew, &turns[i])
				}
				return nil
			})
		})
	}
	workers.Wait()
	return cmp.Or(cmp.Or(failures...), e.settle(turns), ctx.Err())
}

func (e *Engine) takeTurn(ctx context.Context, crew *search.Crew, t *turn) {
	t.served = true
	t.panicked = !e.shielded(t.mark, func() {
		if t.effort < pairingEffort {
			t.outcome, t.work = t.search.Advance(ctx, crew, t.effort, turnQuota)
		} else {
			t.outcome, t.work = t.search.PairWithFooters(ctx, crew)
		}
		t.result, t.hasResult = t.search.Best()
	})
}

// settle enters a round's results. When two candidates want one run, the one whose weakest join is better gets it.
func (e *Engine) settle(turns []turn) error {
	weakest := func(t turn) float64 {
		odds := math.MaxFloat64
		for _, join := range t.result.Joins {
			odds = min(odds, join.Odds)
		}
		return odds
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(weakest(b), weakest(a)) })
	for _, t := range turns {
		c := t.candidate
		c.service += t.work
		e.monitor.update(func(s *Snapshot) { s.Trials += t.work })
		switch {
		case t.panicked:
			c.abandoned = failedSearch
			e.forgetSearch(c)
		case t.outcome == search.Solved && !slices.ContainsFunc(t.result.Runs, e.blockmap.Claimed):
			c.best = t.attempt()
			if err := e.acceptOrHold(c); err != nil {
				return err
			}
		default:
			e.park(t)
		}
	}
	return nil
}

func (t turn) attempt() attempt {
	return attempt{runs: t.result.Runs, verdict: t.result.Verdict, phase: t.phase, doubts: t.result.Doubts, joins: t.result.Joins}
}

// park keeps what a turn has found, and puts the candidate back in the queue if it can still advance.
func (e *Engine) park(t turn) {
	c, requeue := t.candidate, true
	if t.hasResult && t.outcome != search.Solved {
		e.adopt(c, t.attempt())
	}
	if t.served && t.outcome == search.Exhausted {
		c.effort, requeue = c.nextEffort()
	}
	size := c.search.Size()
	e.searchRoom, c.searchBytes = e.searchRoom-size+c.searchBytes, size
	// A search that is forgotten starts over at its next effort, which costs time and loses nothing.
	if c.effort > pairingEffort || t.outcome == search.Exhausted && e.searchRoom < 0 {
		e.forgetSearch(c)
	}
	if requeue {
		e.queue.add(c)
	}
}

// adopt makes a search's best attempt the candidate's own. The search has seen what phase C saw, and more.
func (e *Engine) adopt(c *candidate, a attempt) {
	whole := func(x attempt) bool { return x.verdict.Status == core.Complete }
	grid := e.blockmap.Grid()
	for _, end := range c.ends {
		e.disk.DeadEnds[end]--
	}
	c.ends = c.ends[:0]
	for _, run := range a.runs {
		_, end := grid.Touched(run)
		c.ends = append(c.ends, end)
		e.disk.DeadEnds[end]++
	}
	// C's attempt goes on into a block's last good bytes, where the search stops at the boundary before them.
	sameButLonger := len(a.runs) == 1 && len(c.best.runs) == 1 && !whole(a) && c.best.verdict.ValidatesTo-a.verdict.ValidatesTo < grid.BlockSize
	if sameButLonger && a.verdict.ValidatesTo <= c.best.verdict.ValidatesTo || whole(c.best) && !whole(a) && c.best.phase == core.PhaseC {
		return
	}
	a.verdict.Promising = a.verdict.Promising || c.best.verdict.Promising
	c.best = a
	e.reserve(c, a.runs)
}

func (e *Engine) forgetSearch(c *candidate) {
	e.searchRoom += c.searchBytes
	c.search, c.searchBytes = nil, 0
}
