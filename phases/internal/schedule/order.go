package schedule

import (
	"context"
	"errors"

	"sherd/core"
	"sherd/phases/internal/monitor"
)

// recoverFiles is the order of the phases after the survey.
func (r *Run) recoverFiles(ctx context.Context) error {
	if err := r.Found.AcceptEarlier(); err != nil {
		return err
	}
	proceed := r.reassemble
	if r.Options.ContiguousOnly {
		proceed = r.contiguousOnAllGrids
	}
	return inTurn(ctx, r.Contiguous.HideIndirectBlocks, r.merge, r.phaseC, r.hasher.Read, proceed, r.Contiguous.Unaligned)
}

// inTurn runs steps until one fails.
func inTurn(ctx context.Context, steps ...func(context.Context) error) error {
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *Run) merge(ctx context.Context) error {
	r.Found.Merge()
	return r.Control.Reach(ctx, monitor.Merged)
}

func (r *Run) phaseC(ctx context.Context) error {
	return inTurn(ctx, r.Contiguous.Pass, r.Contiguous.Repeat)
}

// reassemble runs F1 and F2 on one grid after the other, until no candidate can advance or a limit is reached.
func (r *Run) reassemble(ctx context.Context) error {
	return r.Control.Limited(ctx, r.Options.Budget, r.Options.IdleLimit, func(limited context.Context) error {
		if err := r.beginF1(ctx); err != nil {
			return err
		}
		for {
			share, release := r.shareOfBudget(limited)
			err := r.drainQueue(ctx, share)
			release()
			var more bool
			if errors.Is(err, context.DeadlineExceeded) && limited.Err() == nil {
				more, err = r.takeTask(limited, r.Found.Grids.Agenda.Postponed())
			} else if err == nil {
				more, err = r.nextGrid(limited)
			}
			if !more || err != nil {
				return err
			}
		}
	})
}

// beginF1 fills the queue, anew or as a checkpoint had it.
func (r *Run) beginF1(ctx context.Context) error {
	if r.Found.Stage != core.PhaseC {
		r.Reassembly.RebuildQueue()
		return nil
	}
	if len(r.Found.Grids.Agenda) > 0 {
		if _, err := r.takeTask(ctx, r.Found.Grids.Tasks()); err != nil {
			return err
		}
	}
	r.Reassembly.QueuePromising()
	r.Reassembly.OpenF1()
	return nil
}

// drainQueue runs F1 and F2 on the blockmap's grid, and C after each round. C is cheap and always runs to its end, under
// ctx alone.
func (r *Run) drainQueue(ctx, limited context.Context) error {
	for {
		if err := r.Control.Attend(ctx); err != nil {
			return err
		}
		if err := r.Reassembly.PreparePools(limited); err != nil {
			return err
		}
		before := len(r.Found.Files.List)
		served, changed, err := r.Reassembly.Round(limited)
		if !served {
			if r.Reassembly.OpenF2() {
				continue
			}
			return nil
		}
		if err == nil && changed {
			err = r.Control.Reach(ctx, monitor.Searched)
		}
		if err != nil {
			return err
		}
		if err := r.Contiguous.Repeat(ctx); err != nil {
			return err
		}
		if len(r.Found.Files.List) > before {
			r.Control.Recovered()
		}
		if err := limited.Err(); err != nil {
			return err
		}
	}
}
