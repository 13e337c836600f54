// Package phases is the carving engine. It knows no format by name.
//
// This package is the engine's public face. The work is done below internal/, where package schedule is the place to start
// reading. docs/architecture.md has the map.
package phases

import (
	"context"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/control"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor/diskmap"
	"sherd/phases/internal/output/report"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/shard"
	"sherd/phases/internal/store"
)

// Engine is one run on one image.
type Engine struct {
	run  *schedule.Run
	maps diskmap.Maker
}

// ErrFinished is Resume's answer for a case in which nothing is left to do.
var ErrFinished = schedule.ErrFinished

func engineOf(run *schedule.Run, err error) (*Engine, error) {
	if err != nil {
		return nil, err
	}
	return &Engine{run: run}, nil
}

// New opens the evidence and creates the case folder. Run must follow, and releases both.
func New(options Options) (*Engine, error) { return engineOf(schedule.New(options)) }

// Resume takes up the case in options.Out from its last checkpoint. The options should come from RecordedOptions;
// the image's path, the workers, the limits, the preferred types and ContiguousOnly may be changed. Run must follow.
// A finished case gives ErrFinished, unless options.Reopen is set or some of what was unreadable can be read now.
func Resume(options Options) (*Engine, error) { return engineOf(schedule.Resume(options)) }

// Run carves until no candidate can advance, a limit is reached or the operator stops it. If ctx ends first, it
// returns the context's error. In all these cases it leaves a checkpoint.
func (e *Engine) Run(ctx context.Context) error { return e.run.Carve(ctx) }

// Do carries out a command. It may be called from any goroutine.
func (e *Engine) Do(ctx context.Context, command Command) (Reply, error) {
	return e.run.Control.Do(ctx, command)
}

// Send has the sherd that is working in a case folder carry out a command.
func Send(ctx context.Context, dir string, command Command) (Reply, error) {
	return control.Send(ctx, dir, command)
}

// Snapshot returns the state of the run. It may be called from any goroutine, also after Run has returned.
func (e *Engine) Snapshot() Snapshot { return e.run.Monitor.Snapshot() }

// Atlas returns the present map of the disk. It costs time for every candidate, and may be called from any goroutine.
func (e *Engine) Atlas() *Atlas { return e.maps.Make(e.run.Image, e.run.Monitor) }

// Read returns a copy of up to n bytes from an offset of a layout. It works from any goroutine while Run is running.
func (e *Engine) Read(runs []core.Run, offset int64, n int) (data []byte) {
	return e.run.Image.Read(runs, offset, n)
}

// Preview draws a layout as a picture of a type, if that type has previews. It works like Read.
func (e *Engine) Preview(format string, runs []core.Run, side int) (preview core.Preview, ok bool) {
	return e.run.Checker.Preview(format, runs, side)
}

// Unreadable returns the ranges of the evidence that could not be read. Call it after Run has returned.
func (e *Engine) Unreadable() []core.Run { return e.run.Unreadable() }

// Version is what the Go toolchain stamped into the binary: a tag, or the date and hash of the commit.
func Version() string { return report.Version() }

// Prepare creates a case with Options.Shards, and reads next to nothing of the image. Once every shard has run,
// Resume merges them and goes on.
func Prepare(options Options) error {
	run, err := schedule.New(options)
	if err != nil {
		return err
	}
	return run.Close()
}

// OpenShard starts or resumes a shard, counted from 1. The options should come from RecordedOptions of the main case.
// Run must follow. A finished shard gives ErrFinished.
func OpenShard(options Options, number int) (*Engine, error) {
	options, err := shard.Options(&config.Config{Options: options}, number)
	if err != nil {
		return nil, err
	}
	if casefolder.HoldsCase(options.Out) {
		return Resume(options)
	}
	return New(options)
}

// UnfinishedShards returns the numbers of a case's shards that have not run to their end. There are none once the case
// can go on without its shards, which may then be deleted.
func UnfinishedShards(dir string) (numbers []int, err error) {
	stored, err := store.Read(dir)
	if err == nil {
		err = stored.ChooseStart()
	}
	if err != nil || stored.Progress().Healed || stored.Surveyed() {
		return nil, err
	}
	return shard.Unfinished(stored)
}
