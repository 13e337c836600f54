package phases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"sherd/core"
	"sherd/phases/internal/search"
)

// Efforts beyond those of core.Strategy.
const (
	// pairingEffort is F2's pairing of a candidate with the unused footers.
	pairingEffort = core.MaxEffort + 1
	// speculativeEffort is the most that a header gets which was never promising.
	speculativeEffort = 2
)

// limitReached is why reassembly stopped before it had to.
type limitReached string

func (l limitReached) Error() string { return string(l) }

// reassemble runs F1 and F2 until no candidate can advance, or a limit is reached.
func (e *Engine) reassemble(ctx context.Context) error {
	limited, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	limit := func(d time.Duration, reason string) *time.Timer {
		return time.AfterFunc(d, func() { stop(limitReached(fmt.Sprintf(reason, d))) })
	}
	const never = time.Duration(math.MaxInt64)
	defer limit(cmp.Or(e.options.Budget, never), "the budget of %s ran out").Stop()
	patience := cmp.Or(e.options.IdleLimit, never)
	idle := limit(patience, "nothing was recovered for %s")
	defer idle.Stop()

	err := e.reassembleWithin(ctx, limited, func() { idle.Reset(patience) })
	if reason, ok := errors.AsType[limitReached](context.Cause(limited)); ok && errors.Is(err, context.Canceled) && ctx.Err() == nil {
		e.stopReason = string(reason)
		e.monitor.warn("reassembly stopped: " + e.stopReason)
		return nil
	}
	return err
}

// reassembleWithin searches under the limits. C is cheap and always runs to its end, under ctx alone.
func (e *Engine) reassembleWithin(ctx, limited context.Context, recovered func()) error {
	e.openF1()
	for {
		e.enforceKills()
		round := e.queue.takeRound()
		if len(round) == 0 {
			if e.openF2() {
				continue
			}
			if refined, err := e.refineGrid(limited); !refined {
				return err
			}
			e.openF1()
			continue
		}
		before := len(e.recovered.files)
		roundErr := e.serve(limited, round)
		if err := e.repeatContiguous(ctx); err != nil {
			return err
		}
		if roundErr != nil {
			return roundErr
		}
		if len(e.recovered.files) > before {
			recovered()
		}
	}
}

// wantsSearch reports that reassembly could improve on a candidate.
func (c *candidate) wantsSearch() bool {
	return !c.gone && c.abandoned == "" && !c.format.ContiguousOnly && !c.best.validates()
}

// openF1 queues the promising candidates.
func (e *Engine) openF1() {
	e.pools, e.inF2 = map[*core.Format]*search.Pool{}, false
	for _, c := range e.candidates {
		e.forgetSearch(c)
		c.effort, c.phase = 0, ""
		if i := slices.Index(e.options.Prefer, c.format.Name); i >= 0 {
			c.priority = len(e.options.Prefer) - i
		}
		if c.wantsSearch() && c.best.verdict.Promising {
			c.phase = core.PhaseF1
			e.queue.add(c)
		}
	}
}

// openF2 makes work from what F1 left: headers that were never promising, and footers that no file has used.
func (e *Engine) openF2() (opened bool) {
	if e.inF2 {
		return false
	}
	e.inF2 = true
	for _, c := range e.candidates {
		if c.wantsSearch() {
			c.phase = core.PhaseF2
			e.queue.add(c)
		}
	}
	return e.queue.Len() > 0
}

// nextEffort returns the effort after one that found nothing more, and whether the candidate goes back to the queue.
func (c *candidate) nextEffort() (effort int, requeue bool) {
	effort = c.effort + 1
	if effort > speculativeEffort && !c.best.verdict.Promising {
		effort = max(effort, pairingEffort)
	}
	return effort, effort < pairingEffort || effort == pairingEffort && c.phase == core.PhaseF2
}

// poolOf runs a format's block validator over the uncovered blocks, the first time that it is needed.
func (e *Engine) poolOf(ctx context.Context, format *core.Format) (*search.Pool, error) {
	if pool := e.pools[format]; pool != nil {
		return pool, nil
	}
	var footers []int64
	for _, footer := range e.found.footers {
		if footer.format == format {
			footers = append(footers, footer.offset)
		}
	}
	slices.Sort(footers)
	pool := search.NewPool(e.disk, format, footers)
	err := inOrder(ctx, e.options.workers(), pool.Pages(), func(page int) bool {
		return e.shielded(mark{format, e.blockmap.Grid().Start(core.Block(page) * search.PageBlocks)}, func() { pool.Fill(page) })
	}, func(bool) error { return nil })
	if err != nil {
		return nil, err
	}
	if e.shielded(mark{format, 0}, func() { pool.Prepare(ctx) }); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	e.pools[format] = pool
	return pool, nil
}
