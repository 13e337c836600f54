package schedule

import (
	"cmp"
	"context"
	"slices"
	"time"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/monitor"
)

// firstGrid builds the blockmap after the survey.
func (r *Run) firstGrid(ctx context.Context) error {
	plan := r.Found.Grids
	plan.Agenda = plan.Tasks()
	grid, basis := plan.First()
	if err := r.useGrid(ctx, grid, basis); err != nil {
		return err
	}
	if len(plan.Agenda) == 0 {
		r.Found.Edits.Covered = r.Found.Blockmap.Edits().Covered // as the stored blockmap will have them
	}
	return nil
}

// useGrid starts a blockmap on a grid, and enters what has been found.
func (r *Run) useGrid(ctx context.Context, grid core.Grid, basis string) error {
	found := r.Found
	r.Monitor.SetGrid(grid, basis)
	blockmap, err := r.Survey.MapBlocks(ctx, grid)
	if err := cmp.Or(err, r.saver.Wait()); err != nil {
		return err
	}
	if err := r.saver.SetBlockmap(blockmap); err != nil {
		return err
	}
	r.Survey.DropHashes()
	found.UseBlockmap(blockmap)
	if found.Stage == core.PhaseSurvey {
		found.Stage = core.PhaseC
		found.Passes = 1
		if err := r.Control.Reach(ctx, monitor.Indexed); err != nil {
			return err
		}
	}
	found.Enter()
	r.Reassembly.Reset()
	for _, c := range found.Candidates {
		if c.Best.Verdict.Promising && c.KilledFor == "" {
			found.Reserve(c, found.OwnPrefix(c))
		}
	}
	return nil
}

func (r *Run) hasWork(task grids.Task) bool {
	return slices.ContainsFunc(r.Found.Candidates, func(c *candidate.Candidate) bool {
		searchable := c.WantsSearch() && (c.Best.Verdict.Promising || c.Is(candidate.Queued) || c.Phase != core.PhaseF2)
		return (searchable || task.First && c.Open()) && r.Found.Grids.Belongs(c.Offset, task)
	})
}

// takeTask makes the first task that has work the current one, and runs phase C on its grid. With no such task it
// changes nothing.
func (r *Run) takeTask(ctx context.Context, tasks grids.Agenda) (taken bool, err error) {
	next := slices.IndexFunc(tasks, r.hasWork)
	if next < 0 {
		return false, nil
	}
	if task := tasks[next]; task.Grid != r.Found.Blockmap.Grid() {
		if err := r.useGrid(ctx, task.Grid, task.Basis()); err != nil {
			return false, err
		}
	}
	// No checkpoint may come between the new blockmap and the end of the searches on the old one.
	r.Found.Grids.Agenda = tasks[next:]
	if r.Found.Stage != core.PhaseC {
		r.Reassembly.OpenF1()
	}
	r.Found.Merge()
	return true, r.phaseC(ctx)
}

// contiguousOnAllGrids gives each grid its phase C, in a run that does not reassemble.
func (r *Run) contiguousOnAllGrids(ctx context.Context) error {
	if len(r.Found.Grids.Agenda) == 0 || r.Found.Stage != core.PhaseC {
		return nil
	}
	plan := r.Found.Grids.Tasks()
	for tasks := plan[:plan.FirstTasks()]; ; tasks = r.Found.Grids.Agenda[1:] {
		if taken, err := r.takeTask(ctx, tasks); !taken || err != nil {
			return err
		}
	}
}

// nextGrid opens F1 on another grid when the queue has run dry, if any is worth it.
func (r *Run) nextGrid(ctx context.Context) (opened bool, err error) {
	plan := r.Found.Grids
	if len(plan.Agenda) == 0 {
		return r.finerGrid(ctx)
	}
	opened, err = r.takeTask(ctx, plan.Agenda[1:])
	if opened || err != nil {
		return opened, err
	}
	// The operator may have queued a candidate whose task is over.
	for _, c := range r.Found.Candidates {
		if c.Is(candidate.Queued) && c.WantsSearch() && !plan.Due(c.Offset) {
			if again := plan.Again(c.Offset); again != nil {
				return r.takeTask(ctx, again)
			}
		}
	}
	return false, nil
}

// finerGrid opens F1 on smaller blocks, if candidates are left and few files vouch for the grid.
func (r *Run) finerGrid(ctx context.Context) (opened bool, err error) {
	grid, ok := r.Found.Grids.Finer(r.Found.Blockmap.Grid())
	left := slices.ContainsFunc(r.Found.Candidates, func(c *candidate.Candidate) bool {
		// A file that is whole has found its cuts, whatever doubts there are.
		return c.WantsSearch() && c.Best.Verdict.Promising && !c.Best.Whole()
	})
	if !ok || !left {
		return false, nil
	}
	if err := r.useGrid(ctx, grid, "trying finer cuts"); err != nil {
		return false, err
	}
	r.Reassembly.OpenF1()
	return true, nil
}

// shareOfBudget returns a context that ends when the current task has to make way for those that have had no time yet.
func (r *Run) shareOfBudget(ctx context.Context) (context.Context, context.CancelFunc) {
	sharers := 1
	for i := 1; i < r.Found.Grids.Agenda.FirstTasks(); i++ {
		if r.hasWork(r.Found.Grids.Agenda[i]) {
			sharers++
		}
	}
	if sharers > 1 && r.Options.Budget != 0 {
		return context.WithTimeout(ctx, r.Control.BudgetLeft()/time.Duration(sharers))
	}
	return context.WithCancel(ctx)
}
