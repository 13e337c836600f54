package schedule

import (
	"cmp"
	"context"
	"errors"

	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/control"
	"sherd/phases/internal/output/report"
	"sherd/phases/internal/promising"
)

// conclude stores what a run has come to, given the cause of its end. After a failure the state may be torn, so only the
// queued files are finished, and the last checkpoint stands.
func (r *Run) conclude(cause error) error {
	cause = cmp.Or(r.Image.Check(), cause)
	reason, atLimit := errors.AsType[control.StopReason](cause)
	if errors.Is(cause, context.Canceled) {
		reason = "the run was interrupted"
	}
	var err error
	if cause == nil || reason != "" {
		err = r.storeEnding(reason)
	}
	err = cmp.Or(err, r.output.Close(), r.saver.Wait())
	r.Monitor.Finish(string(reason), cause != nil && reason == "" || err != nil)
	if atLimit {
		return err
	}
	return cmp.Or(err, cause)
}

// storeResults follows the write order of docs/checkpoints.md. A finished case is marked so last, since nothing
// would write its results again. A stopped one gets its checkpoint first, since that is what matters if time is short.
func (r *Run) storeResults(stopped control.StopReason) error {
	r.ending.Finished = false
	first := r.Found.AcceptHeld
	if stopped != "" {
		first = r.Checkpoint
	}
	if err := first(); err != nil {
		return err
	}
	if err := r.writePromising(string(stopped)); err != nil {
		return err
	}
	if err := cmp.Or(r.output.WriteSpoiled(), r.saver.WriteBlockmap(r.Found, stopped != "")); err != nil {
		return err
	}
	err := report.Write(r.Job, report.Run{
		Stopped: string(stopped), Excluded: r.Found.Edits.Covered, Blank: r.Survey.BlankRuns(),
		Passed: r.Survey.Passed, Hash: r.hasher.Result(),
	})
	switch {
	case err != nil:
		return err
	case stopped == "":
		r.ending.Finished = true
		r.ending.Unreassembled = r.Options.ContiguousOnly
	case !r.watch.Note(): // or else verify needs to know where the PROMISING files hold zeros
		return r.Folder.Sync()
	}
	return r.Checkpoint()
}

func (r *Run) writePromising(stopped string) error {
	for _, c := range r.Found.Candidates {
		if c.Unfinished() && r.output.Earlier(c) == nil && !r.Found.Files.Holds(c.Offset) {
			if err := r.output.Add(promising.Record(r.Found, c, stopped), false); err != nil {
				return err
			}
		}
	}
	r.Folder.RemoveSnapshots(r.Found.Files.Holds) // also those that no checkpoint knew of
	return nil
}

// linger keeps an interactive run at the operator's service after its end, and reports whether there is more to do.
func (r *Run) linger(ctx context.Context) (more bool, err error) {
	if err := r.output.Start(); err != nil {
		return false, err
	}
	err = r.Control.AwaitWork(ctx, r.ending.Finished)
	if err == nil {
		r.ending.Finished = false
		err = r.Checkpoint()
	}
	closing := r.output.Close()
	if errors.Is(err, control.ErrStopped) || errors.Is(err, context.Canceled) {
		return false, closing // all is stored already
	}
	if err != nil || closing != nil {
		return false, errors.Join(err, closing)
	}
	manifest, err := casefolder.ReadManifest(r.Options.Out)
	if err == nil {
		err = r.output.Open(manifest)
	}
	r.Monitor.Reopen()
	return err == nil, err
}
