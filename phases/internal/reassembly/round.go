package reassembly

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize/english"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/pipeline"
)

// turnQuota is the work of a first turn, in trials. Work is counted, not timed, so that every run decides alike.
// A turn begins by decoding the file again, on one worker, so those of a long search grow.
const turnQuota, longestTurn = 60_000, 240_000

// turn is what came of one candidate's place in a round.
type turn struct {
	*candidate.Candidate
	served, panicked bool
	outcome          search.Outcome
	work             int64
	result           search.Result
	hasResult        bool
	parked           search.Parked
}

// Round serves the candidates that are next in the queue. It is false if there are none. changed reports that a layout
// has changed, or a file was recovered.
func (p *Phases) Round(ctx context.Context) (served, changed bool, err error) {
	round := p.queue.takeRound(p.Control.Watched())
	if len(round) == 0 {
		return false, false, nil
	}
	progress := func() (sums [3]int64) {
		for _, c := range round {
			sums[0] += int64(len(c.Best.Runs))
			sums[1] += c.Best.Verdict.ValidatesTo
		}
		sums[2] = int64(len(p.found.Files.List))
		return sums
	}
	before := progress()
	err = p.serve(ctx, round)
	return true, progress() != before, err
}

// serve gives each candidate of a round one turn. All see the same blockmap, and their results are settled together
// afterwards, so the outcome does not depend on which worker was quicker.
func (p *Phases) serve(ctx context.Context, round []*candidate.Candidate) error {
	why := "C recovers nothing more"
	if round[0].Phase == core.PhaseF2 {
		why = "the queue ran dry, so unused headers and footers are tried"
	}
	waiting := english.Plural(p.queue.Len()+len(round), "candidate", "")
	why = fmt.Sprintf("%s: %s, effort %d of %d", why, waiting, round[0].Effort+1, candidate.PairingEffort+1)
	p.Monitor.Enter(round[0].Phase, p.found.Passes, why)
	ctx, yield := p.Control.UntilCommand(ctx)
	defer yield()
	turns := make([]*turn, len(round))
	for i, c := range round {
		turns[i] = &turn{Candidate: c}
	}
	// Long files first, so that the workers end the round together.
	longer := func(a, b *turn) int { return cmp.Compare(b.Best.Verdict.ValidatesTo, a.Best.Verdict.ValidatesTo) }
	order := slices.SortedStableFunc(slices.Values(turns), longer)
	var (
		idle     search.IdleWorkers
		next     atomic.Int64
		workers  sync.WaitGroup
		over     = make(chan *turn, len(turns))
		failures = make([]error, p.Options.Threads())
	)
	for worker := range failures {
		workers.Go(func() {
			defer idle.Add()
			defer p.Monitor.SetWork(worker, monitor.Work{})
			failures[worker] = pipeline.Guard(func() error {
				for i := int(next.Add(1)) - 1; i < len(turns) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
					p.Monitor.SetWork(worker, monitor.Work{Candidate: order[i].ID.String(), Type: order[i].Format.Name})
					p.takeTurn(ctx, &idle, order[i])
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
	if err := p.awaitTurns(over); err != nil {
		yield()
		workers.Wait()
		return err
	}
	return cmp.Or(cmp.Or(failures...), p.settle(turns))
}

// awaitTurns waits for the turns of a round, and stores the searches of those that are over whenever a checkpoint is due.
// Their results wait for the round's end, so checkpoints do not change what it decides. A resumed run finds them again at once.
func (p *Phases) awaitTurns(over <-chan *turn) error {
	const leastWait = 100 * time.Millisecond // the last checkpoint may still be being written
	for {
		select {
		case t, more := <-over:
			if !more {
				return nil
			}
			if !t.panicked && t.outcome != search.Overtaken {
				p.found.KeepSearch(t.Candidate, t.parked)
			}
		case <-time.After(max(p.Control.UntilCheckpoint(), leastWait)):
		}
		if err := p.Control.CheckpointIfDue(); err != nil {
			return err
		}
	}
}

func (p *Phases) takeTurn(ctx context.Context, idle *search.IdleWorkers, t *turn) {
	t.served = true
	t.Searching.Store(true)
	defer t.Searching.Store(false)
	t.panicked = !p.Checker.Shielded(t.Mark, func() {
		s, err := search.Open(p.pools[t.Format].Pool, t.Offset, search.Parked{State: t.Search, Strategy: t.Strategy})
		if err != nil {
			panic(err)
		}
		s.Steer(t.Pinned, t.Decisions)
		quota := min(max(t.Service/2, turnQuota), longestTurn)
		if p.Control.Watched() {
			quota = 1
		}
		if t.Effort < candidate.PairingEffort {
			t.outcome, t.work = s.Advance(ctx, idle, t.Effort, quota)
		} else {
			t.outcome, t.work = s.PairWithFooters(ctx, idle)
		}
		t.result, t.hasResult = s.Best()
		if t.result.Verdict.Status == core.Complete {
			p.addOutsideDoubts(t.Candidate, &t.result)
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

// addOutsideDoubts adds what a search cannot see in the whole file that it has found.
func (p *Phases) addOutsideDoubts(c *candidate.Candidate, result *search.Result) {
	result.Doubts = slices.Concat(result.Doubts, p.Image.Doubts(result.Runs))
	if !slices.Equal(c.Intruder.Runs, result.Runs) {
		c.Intruder = p.Checker.Intruder(c.Format, result.Runs)
	}
	if c.Intruder.Doubt != "" {
		result.Doubts = append(result.Doubts, c.Intruder.Doubt)
		result.Verdict.Confirmed = min(result.Verdict.Confirmed, c.Intruder.At)
	}
}
