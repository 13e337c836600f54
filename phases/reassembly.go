package phases

import (
	"context"
	"errors"
	"slices"

	"sherd/core"
)

// Efforts beyond those of core.Strategy.
const (
	// pairingEffort is F2's pairing of a candidate with the unused footers.
	pairingEffort = core.MaxEffort + 1
	// speculativeEffort is the most that a header gets which was never promising.
	speculativeEffort = 2
	// speculativeService is the most work that it gets. Noise holds such headers, more of them the larger the disk.
	speculativeService = 2 * turnQuota
)

// reassemble runs F1 and F2 until no candidate can advance, or a limit is reached.
func (e *Engine) reassemble(ctx context.Context) error {
	limited, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	e.limits = startLimits(&e.options, e.monitor, stop)
	defer func() {
		e.limits.hold()
		e.limits = nil
	}()
	err := e.reassembleWithin(ctx, limited)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		return context.Cause(limited)
	}
	return err
}

// reassembleWithin searches on one grid after the other, under the limits.
func (e *Engine) reassembleWithin(ctx, limited context.Context) error {
	if e.Stage == core.PhaseC {
		if len(e.Agenda) > 0 {
			if _, err := e.takeTask(ctx, e.planGrids()); err != nil {
				return err
			}
		}
		for _, c := range e.candidates {
			e.queueIfPromising(c)
		}
		e.openF1()
	}
	e.rebuildQueue()
	for {
		share, release := e.shareOfBudget(limited)
		err := e.drainQueue(ctx, share)
		release()
		var more bool
		if errors.Is(err, context.DeadlineExceeded) && limited.Err() == nil {
			more, err = e.takeTask(limited, e.Agenda.postponed())
		} else if err == nil {
			more, err = e.nextGrid(limited)
		}
		if !more || err != nil {
			return err
		}
	}
}

// drainQueue runs F1 and F2 on the blockmap's grid. C is cheap and always runs to its end, under ctx alone.
func (e *Engine) drainQueue(ctx, limited context.Context) error {
	for {
		if err := e.attend(ctx); err != nil {
			return err
		}
		if err := e.preparePools(limited); err != nil {
			return err
		}
		round := e.queue.takeRound(e.watched())
		if len(round) == 0 {
			if e.openF2() {
				continue
			}
			return nil
		}
		before, layouts := len(e.recovered.files), layoutsOf(round)
		err := e.serve(limited, round)
		if err == nil && (layoutsOf(round) != layouts || len(e.recovered.files) > before) {
			err = e.reach(ctx, Searched)
		}
		if err != nil {
			return err
		}
		if err := e.repeatContiguous(ctx); err != nil {
			return err
		}
		if len(e.recovered.files) > before {
			e.limits.recovered()
		}
		if err := limited.Err(); err != nil {
			return err
		}
	}
}

// wantsSearch reports that reassembly could improve on a candidate.
func (c *candidate) wantsSearch() bool {
	hopeless := c.Best.Verdict.DoubtStands && len(c.Best.Runs) == 1 && len(c.Best.Doubts) == 0 && c.Priority == 0
	return !c.gone && c.Abandoned == "" && !c.Excluded && c.format.Reassembles() && !c.Best.validates() && !hopeless
}

// openF1 queues the promising candidates of this grid, for a search from the start.
func (e *Engine) openF1() {
	e.Stage = core.PhaseF1
	clear(e.pools)
	for _, c := range e.candidates {
		e.forgetSearch(c)
		if e.due(c) {
			e.queueIfPromising(c)
		}
	}
	e.rebuildQueue()
}

func (e *Engine) queueIfPromising(c *candidate) {
	e.restartSearch(c)
	c.Queued = c.Best.Verdict.Promising
}

func (e *Engine) restartSearch(c *candidate) {
	e.forgetSearch(c)
	c.Effort, c.Phase, c.Queued = 0, core.PhaseF1, true
}

// openF2 makes work from what F1 left: headers that were never promising, and footers that no file has used.
func (e *Engine) openF2() (opened bool) {
	if e.Stage == core.PhaseF2 {
		return false
	}
	e.Stage = core.PhaseF2
	for _, c := range e.candidates {
		if e.due(c) {
			c.Phase, c.Queued = core.PhaseF2, c.Effort <= pairingEffort
		}
	}
	e.rebuildQueue()
	return e.queue.Len() > 0
}

// rebuildQueue makes the queue anew from the candidates' own standing. Those of another grid wait outside it.
// No round may be under way.
func (e *Engine) rebuildQueue() {
	e.queue = queue{}
	for _, c := range e.candidates {
		c.preference = 0
		if i := slices.Index(e.options.Prefer, c.format.Name); i >= 0 {
			c.preference = len(e.options.Prefer) - i
		}
		c.Queued = c.Queued && c.wantsSearch()
		if c.Queued && e.due(c) {
			e.queue.add(c)
		}
		c.publish()
	}
}

// nextEffort returns the effort after one that found nothing more, and whether the candidate goes back to the queue.
func (e *Engine) nextEffort(c *candidate) (effort int, requeue bool) {
	effort = c.Effort + 1
	if effort > speculativeEffort && !c.Best.Verdict.Promising {
		effort = max(effort, pairingEffort)
	}
	return effort, effort < pairingEffort || effort == pairingEffort && e.Stage == core.PhaseF2
}
