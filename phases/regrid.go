package phases

import (
	"context"
	"slices"
	"strings"
	"time"

	"sherd/core"
	"sherd/fileMirror"
)

// firstGrid builds the blockmap after the survey.
func (e *Engine) firstGrid(ctx context.Context) error {
	e.Agenda = e.planGrids()
	if e.Agenda != nil {
		return e.buildBlockmap(ctx, e.Agenda[0].Grid, e.Agenda[0].basis())
	}
	return e.buildBlockmap(ctx, e.inferGrid(&e.found.Starts), e.gridBasis())
}

func (t gridTask) basis() string {
	names := make([]string, len(t.Regions))
	for i, r := range t.Regions {
		names[i] = r.String()
	}
	return "for " + strings.Join(names, ", ")
}

// belongs reports that a candidate is one of a task's. One from a region without votes goes with the region that has most.
func (e *Engine) belongs(c *candidate, task gridTask) bool {
	return slices.Contains(task.Regions, e.votingRegion(c.offset))
}

func (e *Engine) votingRegion(offset int64) region {
	r := e.regionAt(offset)
	if e.found.Regions[r] == nil && len(e.found.Regions) > 0 {
		return e.votedRegions()[0]
	}
	return r
}

// due reports that the blockmap is on a grid for this candidate.
func (e *Engine) due(c *candidate) bool { return len(e.Agenda) == 0 || e.belongs(c, e.Agenda[0]) }

func (e *Engine) hasWork(task gridTask) bool {
	return slices.ContainsFunc(e.candidates, func(c *candidate) bool {
		searchable := c.wantsSearch() && (c.Best.Verdict.Promising || c.Queued || c.Phase != core.PhaseF2)
		return (searchable || task.First && !c.gone && c.open()) && e.belongs(c, task)
	})
}

// excluded reports that the operator has covered a header. Another partition's grid would round the edits outwards.
func (e *Engine) excluded(offset int64) bool {
	byByte := len(e.Agenda) == 0 || firstOverlap(e.Edits.Covered, core.Run{Offset: offset, Length: 1}) == offset
	return byByte && e.blockmap.Excluded(e.blockmap.Grid().BlockAt(offset))
}

// unrounded returns the known edits if a stored blockmap shows just those, rounded to its grid, and else its own.
// It changes the blockmap.
func unrounded(stored *fileMirror.Blockmap, known fileMirror.Edits) fileMirror.Edits {
	found := stored.Edits()
	if !inside(slices.Concat(known.Covered, known.Uncovered), stored.Grid().ImageSize) {
		return found
	}
	stored.Apply(fileMirror.Edits{Covered: found.Uncovered, Uncovered: found.Covered})
	stored.Apply(known)
	if stored.Edits().Equal(found) {
		return known
	}
	return found
}

// takeTask makes the first task that has work the current one, and runs phase C on its grid. With no such task it
// changes nothing.
func (e *Engine) takeTask(ctx context.Context, tasks agenda) (taken bool, err error) {
	next := slices.IndexFunc(tasks, e.hasWork)
	if next < 0 {
		return false, nil
	}
	if task := tasks[next]; task.Grid != e.blockmap.Grid() {
		if err := e.buildBlockmap(ctx, task.Grid, task.basis()); err != nil {
			return false, err
		}
	}
	// No checkpoint may come between the new blockmap and the end of the searches on the old one.
	e.Agenda = tasks[next:]
	if e.Stage != core.PhaseC {
		e.openF1()
	}
	e.merge()
	if err := e.contiguousPass(ctx); err != nil {
		return false, err
	}
	return true, e.repeatContiguous(ctx)
}

// contiguousOnAllGrids gives each grid its phase C, in a run that does not reassemble.
func (e *Engine) contiguousOnAllGrids(ctx context.Context) error {
	if len(e.Agenda) == 0 || e.Stage != core.PhaseC {
		return nil
	}
	plan := e.planGrids()
	for tasks := plan[:plan.firstTasks()]; ; tasks = e.Agenda[1:] {
		if taken, err := e.takeTask(ctx, tasks); !taken || err != nil {
			return err
		}
	}
}

// nextGrid opens F1 on another grid when the queue has run dry, if any is worth it.
func (e *Engine) nextGrid(ctx context.Context) (opened bool, err error) {
	if len(e.Agenda) == 0 {
		opened, err = e.refineGrid(ctx)
		if opened {
			e.openF1()
		}
		return opened, err
	}
	opened, err = e.takeTask(ctx, e.Agenda[1:])
	if opened || err != nil {
		return opened, err
	}
	// The operator may have queued a candidate whose task is over.
	for _, c := range e.candidates {
		if r := e.votingRegion(c.offset); c.Queued && c.wantsSearch() && !e.due(c) && e.found.Regions[r] != nil {
			return e.takeTask(ctx, agenda{}.with(e.regionGrid(r), r, false))
		}
	}
	return false, nil
}

// shareOfBudget returns a context that ends when the current task has to make way for those that have had no time yet.
func (e *Engine) shareOfBudget(ctx context.Context) (context.Context, context.CancelFunc) {
	sharers := 1
	for i := 1; i < e.Agenda.firstTasks(); i++ {
		if e.hasWork(e.Agenda[i]) {
			sharers++
		}
	}
	if sharers > 1 && e.options.Budget != 0 {
		left := e.limits.budget.left - time.Since(e.limits.budget.since)
		return context.WithTimeout(ctx, left/time.Duration(sharers))
	}
	return context.WithCancel(ctx)
}
