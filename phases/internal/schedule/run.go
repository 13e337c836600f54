// Package schedule puts a run together from its parts, and decides when each works: the survey, then C, F1 and F2 on each
// grid, with checkpoints between them.
package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/contiguous"
	"sherd/phases/internal/control"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/output"
	"sherd/phases/internal/output/report"
	"sherd/phases/internal/reassembly"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/survey"
	"sherd/phases/internal/validate"
	"sherd/vecscan"
)

// Run is one run on one image. One goroutine at a time changes its parts.
type Run struct {
	*job.Job
	Found      *findings.Findings
	Survey     *survey.Survey
	Contiguous contiguous.Phase
	Reassembly *reassembly.Phases
	output     *output.Output
	hasher     report.Hasher
	watch      evidence.Watch
	saver      store.Saver

	ending store.Ending
	// accepted is kept by a shard.
	accepted []candidate.Saved
	// saved is when the last checkpoint began.
	saved time.Time
}

// New opens the evidence and creates the case folder. Carve or Close must follow.
func New(options config.Options) (r *Run, err error) {
	j := &job.Job{Options: &config.Config{Options: options}}
	j.Image, err = evidence.Open(j.Options)
	if err != nil {
		return nil, err
	}
	return assemble(j, store.Of(options.Out), (*Run).create)
}

// assemble makes the parts of a run on opened evidence, and lets start take the case folder. If that fails, it releases all.
func assemble(j *job.Job, checkpoints *checkpoint.Store, start func(*Run) error) (r *Run, err error) {
	r = &Run{Job: j, output: &output.Output{Job: j}, hasher: report.Hasher{Job: j}}
	r.saver = store.Saver{Job: j, Store: checkpoints}
	r.Found = findings.New(j, r.output)
	r.Contiguous = contiguous.New(r.Found)
	r.Reassembly = reassembly.New(r.Found)
	j.Checker, err = validate.New(j.Image, j.Options)
	err = cmp.Or(err, r.takeRole(), r.Reassembly.LoadNamedModel())
	if err == nil {
		err = start(r)
	}
	if err != nil {
		r.release()
		return nil, err
	}
	return r, nil
}

func (r *Run) create() error {
	edits, given, err := store.ReadGiven(r.Image, r.Options)
	r.Found.Edits = edits
	if err == nil {
		err = r.Image.RefuseOutput(r.Options.Out)
	}
	if err == nil {
		r.Folder, err = casefolder.Create(r.Options.Out)
	}
	if err == nil {
		err = r.begin()
	}
	if err == nil && given != nil {
		err = r.Folder.PutDurably(store.BlockmapName, given)
	}
	if err != nil {
		return err
	}
	return r.output.Open(nil)
}

// begin stores the settings, which make the folder a case, and starts the parts that need its log.
func (r *Run) begin() error {
	if err := r.Folder.Claim(); err != nil {
		return err
	}
	if err := r.saver.WriteSettings(); err != nil {
		return err
	}
	if err := r.Folder.Begin(); err != nil {
		return err
	}
	o := r.Options
	first := monitor.Snapshot{Image: o.Image, Out: o.Out, Workers: o.Threads(), Paused: o.Paused, Pace: o.Pace}
	for _, name := range o.TypeNames() {
		first.Types = append(first.Types, monitor.TypeCount{Type: name})
	}
	r.Monitor = monitor.New(first, r.Image.Window, r.Folder.Log, o.OnEvent)
	r.Checker.Monitor = r.Monitor
	r.Control = control.New(r, r.Monitor)
	r.Survey = survey.New(r.Found)
	r.watch = evidence.Watch{Image: r.Image, Warn: r.Monitor.Warn}
	if r.Folder.Unshared {
		r.Monitor.Warn("the case's file system has no locks: make sure that no other machine works in this case")
	}
	return nil
}

// Close releases a run that is not to carve.
func (r *Run) Close() error {
	defer r.release()
	return r.output.Close()
}

func (r *Run) release() {
	r.Image.Close()
	r.Reassembly.Close()
	if r.Folder != nil {
		r.Folder.Release()
	}
}

// Unreadable returns the ranges that could not be read, as of the last checkpoint.
func (r *Run) Unreadable() []core.Run { return r.watch.Known }

// Carve works until no candidate can advance, a limit is reached, the operator stops it or ctx ends. It releases the run.
func (r *Run) Carve(ctx context.Context) error {
	defer r.release()
	defer r.Control.Listen(r.Options.Out)()
	defer r.Control.End()
	const line = "carving %q (%d bytes) with %d workers and the %s kernel"
	r.Monitor.Log(fmt.Sprintf(line, r.Options.Image, r.Image.Size(), r.Options.Threads(), vecscan.Kernel()))
	for _, warning := range r.Image.Warnings() {
		r.Monitor.Warn(warning)
	}
	watched, stopWatching := r.watch.Start(ctx)
	defer stopWatching()
	if r.Options.Interactive {
		r.Folder.WaitForRoom = func() bool { return r.waitForRoom(watched) }
	}
	return pipeline.Guard(func() error {
		for {
			cause := r.work(watched)
			if err := r.conclude(cause); err != nil || !r.Options.Interactive || errors.Is(cause, control.ErrStopped) {
				return err
			}
			if more, err := r.linger(ctx); !more {
				return err
			}
		}
	})
}

// waitForRoom holds up a write to a full disk, and reports whether it should be tried again.
func (r *Run) waitForRoom(ctx context.Context) bool {
	const retryEvery = 500 * time.Millisecond
	r.Monitor.NoteFullDisk(2 * retryEvery)
	select {
	case <-ctx.Done():
		return false
	case <-time.After(retryEvery):
		return !r.Control.Stopping()
	}
}
