package phases

import (
	"context"
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// enterFindings enters the recovered files, the operator's edits and the candidates into a bare blockmap.
func (e *Engine) enterFindings() {
	e.disk = search.NewDisk(e.evidence, e.blockmap, e.window, e.newArena())
	for _, file := range e.recovered.files {
		if !e.offGrid(file[0].Offset) {
			e.cover(file)
		}
	}
	e.coverIndirectBlocks()
	e.blockmap.Apply(e.Edits)
	clear(e.pools)
	e.saver.classes = nil
	e.publishCharts()
	for _, c := range e.candidates {
		c.Excluded = e.excluded(c.offset)
		for _, run := range c.Reserved {
			e.blockmap.Reserve(run)
		}
		for _, end := range c.Ends {
			e.disk.DeadEnds[end]++
		}
	}
}

// repeatContiguous runs phase C for as long as new coverage may have closed a gap.
func (e *Engine) repeatContiguous(ctx context.Context) error {
	for e.merge() {
		if err := e.reach(ctx, Merged); err != nil {
			return err
		}
		if err := e.contiguousPass(ctx); err != nil {
			return err
		}
	}
	return nil
}

// merge brings new coverage into the apparent view, and drops the candidates that are done or stale.
func (e *Engine) merge() (changed bool) {
	changed = e.blockmap.Merge()
	// Others may be reading the list, so it is not changed in place.
	e.candidates = slices.DeleteFunc(slices.Clone(e.candidates), func(c *candidate) bool {
		c.gone = c.gone || e.recovered.holds(c.offset)
		if c.gone {
			e.retire(c)
		}
		return c.gone
	})
	e.publishCandidates()
	return changed
}

// retire frees all that a candidate holds.
func (e *Engine) retire(c *candidate) {
	e.reserve(c, nil)
	e.markEnds(c, nil)
	e.forgetSearch(c)
	if c.Published != "" {
		e.folder.Remove(c.Published)
	}
}

// contiguousPass tries each candidate whose bytes in the apparent view have changed.
func (e *Engine) contiguousPass(ctx context.Context) error {
	type retry struct {
		attempt
		candidate *candidate
		tried     []core.Run
		ok        bool
	}
	changed := slices.DeleteFunc(slices.Clone(e.candidates), func(c *candidate) bool {
		view := e.apparentTo(c)
		return !c.open() || !e.due(c) || !slices.ContainsFunc(c.Tried, func(run core.Run) bool { return view(run.Offset, run.Length) != run })
	})
	if len(changed) == 0 {
		return nil
	}
	e.Passes++
	e.monitor.enter(core.PhaseC, e.Passes, "recovered files may have closed gaps")
	before := len(e.recovered.files)
	err := inOrder(ctx, e.options.workers(), len(changed), func(i int) (result retry) {
		c := changed[i]
		result.candidate, result.ok = c, e.shielded(c.mark, func() {
			result.attempt, result.tried = e.follow(ctx, c.mark, e.apparentTo(c))
			if result.validates() && len(result.Runs) > 1 && result.Verdict.Evidence != core.ByChecksum {
				result.Doubts = search.Audit(ctx, e.evidence, e.blockmap.Grid(), c.format, result.Runs)
			}
		})
		return result
	}, func(result retry) error {
		c := result.candidate
		c.Tried = result.tried
		if !result.ok {
			c.Abandoned = failedSearch
		}
		usable := c.open() && !slices.ContainsFunc(result.Runs, e.blockmap.Claimed)
		if usable && c.Contiguous != nil && result.betterThan(*c.Contiguous) {
			c.Contiguous = &result.attempt
		}
		if usable && result.betterThan(c.Best) {
			c.Best = result.attempt
			if !c.Best.validates() {
				e.reserve(c, c.Best.Runs)
			} else if err := e.acceptOrHold(c); err != nil {
				return err
			}
		}
		c.publish()
		return e.attend(ctx)
	})
	if err != nil || len(e.recovered.files) == before {
		return err
	}
	return e.reach(ctx, Passed)
}

// open reports that phase C may change a candidate.
func (c *candidate) open() bool {
	return c.Abandoned == "" && !c.Excluded && !c.format.Unchecked && c.Decisions == nil && !c.Best.validates()
}

// apparentTo returns the apparent view as a candidate sees it. Its own first block is always there, since a file that
// ends off the grid may have covered it.
func (e *Engine) apparentTo(c *candidate) nextRun {
	grid := e.blockmap.Grid()
	ownEnd := grid.Start(grid.BlockAt(c.offset) + 1)
	return func(offset, limit int64) core.Run {
		if offset >= ownEnd {
			return e.blockmap.UncoveredRun(offset, limit)
		}
		run := core.Run{Offset: offset, Length: min(limit, ownEnd-offset)}
		if limit > run.Length {
			if rest := e.blockmap.UncoveredRun(ownEnd, limit-run.Length); rest.Offset == ownEnd {
				run.Length += rest.Length
			}
		}
		return run
	}
}
