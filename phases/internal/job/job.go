// Package job bundles what every part of a run is given.
package job

import (
	"context"

	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/control"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/arena"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/validate"
)

// Job holds the services of one run. It never changes once the run has begun. What the run finds out is in package findings.
type Job struct {
	Options *config.Config
	Image   *evidence.Image
	Checker *validate.Checker
	Folder  *casefolder.Folder
	Monitor *monitor.Monitor
	Control *control.Control
}

// NewArena returns memory for tables, which spills into the case folder.
func (j *Job) NewArena() *arena.Arena {
	const inMemory = 4 << 20 // enough that a small image needs no file
	return arena.New(j.Folder.Scratch(), inMemory)
}

// Each runs work for each item on the workers, and commits the results in order. Work is done again if a page of the
// evidence faults, and the operator is attended to after each commit.
func Each[Item, Result any](ctx context.Context, j *Job, items []Item, work func(Item) Result, commit func(Result) error) error {
	return pipeline.InOrder(ctx, j.Options.Threads(), len(items), func(i int) Result {
		return evidence.Retry(j.Image, func() Result { return work(items[i]) })
	}, func(result Result) error {
		if err := commit(result); err != nil {
			return err
		}
		return j.Control.Attend(ctx)
	})
}
