package phases

import (
	"context"
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// enterFindings enters the recovered files and the candidates into a new blockmap.
func (e *Engine) enterFindings() {
	e.disk = search.NewDisk(e.evidence, e.blockmap, e.window)
	for _, file := range e.recovered.files {
		if !e.offGrid(file[0].Offset) {
			e.cover(file)
		}
	}
	for _, c := range e.candidates {
		if c.reserved, c.ends = nil, nil; c.best.verdict.Promising && c.abandoned == "" {
			e.reserve(c, e.unclaimedPrefix(c.best))
		}
	}
}

// repeatContiguous runs phase C for as long as new coverage may have closed a gap.
func (e *Engine) repeatContiguous(ctx context.Context) error {
	for e.merge() {
		if err := e.contiguousPass(ctx); err != nil {
			return err
		}
	}
	return nil
}

// merge brings new coverage into the apparent view, and drops the candidates that are done or stale.
func (e *Engine) merge() (changed bool) {
	changed = e.blockmap.Merge()
	e.candidates = slices.DeleteFunc(e.candidates, func(c *candidate) bool {
		if c.gone = c.gone || e.recovered.holds(c.offset); c.gone {
			e.reserve(c, nil)
			e.forgetSearch(c)
		}
		return c.gone
	})
	e.monitor.setCandidates(len(e.candidates))
	return changed
}

// contiguousPass tries each candidate whose bytes in the apparent view have changed.
func (e *Engine) contiguousPass(ctx context.Context) error {
	type retry struct {
		*candidate
		attempt
	}
	changed := slices.DeleteFunc(slices.Clone(e.candidates), func(c *candidate) bool {
		view := e.apparentTo(c)
		return c.abandoned != "" || c.best.validates() || !slices.ContainsFunc(c.tried, func(run core.Run) bool { return view(run.Offset, run.Length) != run })
	})
	if len(changed) == 0 {
		return nil
	}
	e.passes++
	e.monitor.enter(core.PhaseC, e.passes, "recovered files may have closed gaps")
	var results []retry
	err := inOrder(ctx, e.options.workers(), len(changed), func(i int) retry {
		c := changed[i]
		result := retry{candidate: c}
		ok := e.shielded(c.mark, func() {
			result.attempt, c.tried = e.follow(ctx, c.mark, e.apparentTo(c))
			if result.validates() && len(result.runs) > 1 && result.verdict.Evidence != core.ByChecksum {
				result.doubts = search.Audit(ctx, e.evidence, e.blockmap.Grid(), c.format, result.runs)
			}
		})
		if !ok {
			c.abandoned = failedSearch
		}
		return result
	}, func(result retry) error {
		results = append(results, result)
		return nil
	})
	for _, result := range results {
		c := result.candidate
		if c.abandoned != "" || !result.betterThan(c.best) || slices.ContainsFunc(result.runs, e.blockmap.Claimed) {
			continue
		}
		if c.best = result.attempt; !c.best.validates() {
			e.reserve(c, c.best.runs)
		} else if err := e.acceptOrHold(c); err != nil {
			return err
		}
	}
	return err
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
