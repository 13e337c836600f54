package phases

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize/english"

	"sherd/core"
	"sherd/phases/internal/pipeline"
	"sherd/phases/internal/search"
)

// turnQuota is the work of a first turn, in trials. Work is counted, not timed, so that every run decides alike.
// A turn begins by decoding the file again, on one worker, so those of a long search grow.
const turnQuota, longestTurn = 60_000, 240_000

// turn is what came of one candidate's place in a round.
type turn struct {
	*candidate
	served, panicked bool
	outcome          search.Outcome
	work             int64
	result           search.Result
	hasResult        bool
	parked           search.Parked
}

// bankTurns waits for the turns of a round, and stores the searches of those that are over whenever a checkpoint is due.
// Their results wait for the round's end, so checkpoints do not change what it decides. A resumed run finds them again at once.
func (e *Engine) bankTurns(over <-chan *turn) error {
	const leastWait = 100 * time.Millisecond // the last checkpoint may still be being written
	for {
		select {
		case t, more := <-over:
			if !more {
				return nil
			}
			if !t.panicked && t.outcome != search.Overtaken {
				e.keepSearch(t.candidate, t.parked)
			}
		case <-time.After(max(e.untilCheckpoint(), leastWait)):
		}
		if err := e.checkpointIfDue(); err != nil {
			return err
		}
	}
}

// serve gives each candidate of a round one turn. All see the same blockmap, and their results are settled together
// afterwards, so the outcome does not depend on which worker was quicker.
func (e *Engine) serve(ctx context.Context, round []*candidate) error {
	why := "C recovers nothing more"
	if round[0].Phase == core.PhaseF2 {
		why = "the queue ran dry, so unused headers and footers are tried"
	}
	e.monitor.enter(round[0].Phase, e.Passes,
		fmt.Sprintf("%s: %s, effort %d of %d", why, english.Plural(e.queue.Len()+len(round), "candidate", ""), round[0].Effort+1, pairingEffort+1))
	ctx, yield := context.WithCancel(ctx)
	defer yield()
	e.control.yield.Store(&yield)
	if len(e.control.requests) > 0 {
		yield()
	}
	turns, order := make([]turn, len(round)), make([]*turn, len(round))
	for i, c := range round {
		turns[i].candidate, order[i] = c, &turns[i]
	}
	// Long files first, so that the workers end the round together.
	slices.SortStableFunc(order, func(a, b *turn) int { return cmp.Compare(b.Best.Verdict.ValidatesTo, a.Best.Verdict.ValidatesTo) })
	var (
		crew     search.IdleWorkers
		next     atomic.Int64
		workers  sync.WaitGroup
		over     = make(chan *turn, len(turns))
		failures = make([]error, e.options.workers())
	)
	for worker := range failures {
		workers.Go(func() {
			defer crew.Add()
			defer e.monitor.setWork(worker, Work{})
			failures[worker] = pipeline.Guard(func() error {
				for i := int(next.Add(1)) - 1; i < len(turns) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
					e.monitor.setWork(worker, Work{order[i].id.String(), order[i].format.Name})
					e.takeTurn(ctx, &crew, order[i])
					over <- order[i]
				}
				return nil
			})
		})
	}
	go func() {
		workers.Wait()
		close(over)
	}()
	if err := e.bankTurns(over); err != nil {
		yield()
		workers.Wait()
		return err
	}
	return cmp.Or(cmp.Or(failures...), e.settle(turns))
}

func (e *Engine) takeTurn(ctx context.Context, crew *search.IdleWorkers, t *turn) {
	t.served = true
	t.searching.Store(true)
	defer t.searching.Store(false)
	t.panicked = !e.shielded(t.mark, func() {
		s, err := search.Open(e.pools[t.format].Pool, t.offset, search.Parked{State: t.Search, Strategy: t.strategy})
		if err != nil {
			panic(err)
		}
		s.Steer(t.Pinned, t.Decisions)
		quota := min(max(t.Service/2, turnQuota), longestTurn)
		if e.watched() {
			quota = 1
		}
		if t.Effort < pairingEffort {
			t.outcome, t.work = s.Advance(ctx, crew, t.Effort, quota)
		} else {
			t.outcome, t.work = s.PairWithFooters(ctx, crew)
		}
		t.result, t.hasResult = s.Best()
		if t.result.Verdict.Status == core.Complete {
			e.addOutsideDoubts(t.candidate, &t.result)
			if t.outcome == search.Solved && len(t.result.Doubts) > 0 {
				t.outcome = search.Exhausted
			}
		}
		t.parked, err = s.Park()
		if err != nil {
			panic(err)
		}
	})
}

// settle enters a round's results. When two candidates want one run, the one whose weakest join is better gets it.
func (e *Engine) settle(turns []turn) error {
	weakest := func(t turn) float64 {
		score := math.MaxFloat64
		for _, join := range t.result.Joins {
			score = min(score, join.Odds)
		}
		return score
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(weakest(b), weakest(a)) })
	for _, t := range turns {
		c := t.candidate
		c.Service += t.work
		e.monitor.update(func(s *Snapshot) { s.Trials += t.work })
		switch {
		case t.panicked:
			c.Abandoned, c.Queued = failedSearch, false
			e.forgetSearch(c)
		case t.outcome == search.Solved && !slices.ContainsFunc(t.result.Runs, e.blockmap.Claimed):
			c.Best = t.attempt()
			if err := e.acceptOrHold(c); err != nil {
				return err
			}
		default:
			e.park(t)
		}
		c.publish()
	}
	return nil
}

func (t turn) attempt() attempt {
	return attempt{Runs: t.result.Runs, Verdict: t.result.Verdict, Phase: t.Phase, Doubts: t.result.Doubts, Joins: t.result.Joins}
}

// park keeps what a turn has found, and puts the candidate back in the queue if it can still advance.
func (e *Engine) park(t turn) {
	c := t.candidate
	if t.hasResult && t.outcome != search.Solved {
		e.adopt(c, t.attempt())
		c.Frontier = t.result.Frontier
	}
	if t.served {
		e.keepSearch(c, t.parked)
	}
	switch {
	case t.outcome == search.Exhausted && c.Best.Bomb > 0 && c.Effort == bombEffort && c.Priority == 0:
		c.Abandoned, c.Queued = fmt.Sprintf("it expands more than %d-fold, so only its likelier joins were tried", bombRatio), false
	case t.served && !c.Best.Verdict.Promising && c.Service > speculativeService && c.Priority == 0 && c.Effort < pairingEffort:
		c.Effort = speculativeEffort
		fallthrough
	case t.outcome == search.Exhausted:
		c.Effort, c.Queued = e.nextEffort(c)
	case t.outcome == search.Overtaken:
		c.Effort = 0
	}
	// A search that is forgotten starts over at its next effort, which costs time and loses nothing.
	if c.Effort > pairingEffort || c.Abandoned != "" || t.outcome == search.Exhausted && e.searchRoom < 0 {
		e.forgetSearch(c)
	}
	if c.Queued {
		e.queue.add(c)
	}
}

// adopt makes a search's best attempt the candidate's own. The search has seen what phase C saw, and more.
func (e *Engine) adopt(c *candidate, a attempt) {
	grid := e.blockmap.Grid()
	e.markEnds(c, a.Runs)
	// C's attempt goes on into a block's last good bytes, where the search stops at the boundary before them.
	sameButLonger := c.Best.Phase == core.PhaseC && len(a.Runs) == 1 && len(c.Best.Runs) == 1 && !a.whole() && c.Best.Verdict.ValidatesTo-a.Verdict.ValidatesTo < grid.BlockSize
	if sameButLonger && a.Verdict.ValidatesTo <= c.Best.Verdict.ValidatesTo || c.Best.whole() && !a.whole() && c.Best.Phase == core.PhaseC {
		return
	}
	// A search that has started over, as on a finer grid, may not find again what an earlier one did.
	worse := !a.whole() || len(a.Doubts) > len(c.Best.Doubts) && !slices.Equal(a.Runs, c.Best.Runs)
	if c.Best.whole() && c.Best.Phase != core.PhaseC && worse && c.Decisions == nil && !slices.ContainsFunc(c.Best.Runs, e.taken) {
		return
	}
	a.Verdict.Promising, a.Bomb = a.Verdict.Promising || c.Best.Verdict.Promising, c.Best.Bomb
	if former := c.Best; former.Phase == core.PhaseC {
		c.Contiguous = &former
	}
	a.Verdict.Confirmed = a.doubtingJoins(c.format.Lookalikes).Verdict.Confirmed
	c.Best = a
	e.reserve(c, a.Runs)
}

// markEnds makes the blocks after the given runs, and no others, the candidate's dead ends.
func (e *Engine) markEnds(c *candidate, runs []core.Run) {
	for _, end := range c.Ends {
		e.disk.DeadEnds[end]--
	}
	c.Ends = nil
	for _, run := range runs {
		_, end := e.blockmap.Grid().Touched(run)
		c.Ends = append(c.Ends, end)
		e.disk.DeadEnds[end]++
	}
}

func (e *Engine) keepSearch(c *candidate, parked search.Parked) {
	e.searchRoom += len(c.Search) - len(parked.State)
	c.Search, c.strategy = parked.State, parked.Strategy
}

func (e *Engine) forgetSearch(c *candidate) {
	e.searchRoom += len(c.Search)
	c.Search, c.strategy = nil, nil
}
