package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/runlist"
)

// ErrFinished is Resume's answer for a case in which nothing is left to do.
var ErrFinished = errors.New("the case is finished")

// Resume takes up a case from its last checkpoint. Carve must follow.
func Resume(options config.Options) (*Run, error) {
	stored, folder, err := store.Lock(options.Out)
	if err != nil {
		return nil, err
	}
	j := &job.Job{Options: &config.Config{Options: options}, Folder: folder}
	err = stored.ChooseStart()
	if err == nil && stored.Finished(options.ContiguousOnly) && !options.Reopen && len(stored.Progress().Unread) == 0 {
		err = ErrFinished
	}
	if err == nil {
		j.Image, err = evidence.Reopen(j.Options, stored.Settings.Sample)
	}
	if err != nil {
		folder.Release()
		return nil, err
	}
	return assemble(j, stored.Store, func(r *Run) error { return r.takeUp(stored) })
}

func (r *Run) takeUp(stored *store.Case) error {
	if err := cmp.Or(stored.Check(r.Image, r.Options), r.Image.RefuseOutput(r.Options.Out)); err != nil {
		return err
	}
	r.Image.Identity.Sample = stored.Settings.Sample // by which its shards and blockmaps know the image
	if err := r.begin(); err != nil {
		return err
	}
	if err := r.retryUnreadable(stored); err != nil {
		return err
	}
	for _, remark := range stored.Remarks {
		r.Monitor.Warn(remark)
	}
	r.Found.Edits = stored.Edits
	if stored.Checkpoint != nil {
		if err := r.restore(stored); err != nil {
			const cure = "delete checkpoint/slot-a and slot-b to start over and keep the files"
			return fmt.Errorf("cannot use the checkpoint (%w): %s", err, cure)
		}
	}
	if err := r.checkShards(stored); err != nil {
		return err
	}
	// Reconciling removes the PROMISING files, which a case that calls itself finished would never write again.
	if r.ending.Finished || r.ending.Healed && stored.Checkpoint == nil {
		if err := r.output.Start(); err != nil {
			return err
		}
		r.ending.Finished = false
		if err := cmp.Or(r.Checkpoint(), r.output.Close()); err != nil {
			return err
		}
	}
	return r.output.Open(stored.Manifest)
}

// retryUnreadable drops the checkpoint if a range that it lists as unreadable has healed. The range may hold headers, and
// pieces of any unfinished file. It does the same to be rid of VALIDATED files that were filled with zeros.
func (r *Run) retryUnreadable(stored *store.Case) error {
	lost := stored.Progress().Unread
	if len(lost) == 0 {
		return nil
	}
	r.Monitor.Warn(fmt.Sprintf("%d bytes of the evidence were unreadable, and are tried again", core.TotalLength(lost)))
	listed := len(stored.Manifest)
	stored.Manifest = slices.DeleteFunc(stored.Manifest, func(l casefolder.Listed) bool { return r.zeroFilled(&l.Record, lost) })
	remark := "some can be read now, so the run starts over and keeps its VALIDATED files"
	if wrong := listed - len(stored.Manifest); wrong > 0 {
		const zeros = "%d VALIDATED files hold zeros in their place, so the run starts over and keeps only the others"
		remark = fmt.Sprintf(zeros, wrong)
	}
	r.ending.Healed = len(stored.Manifest) < listed || r.Image.Healed(lost)
	if err := r.Image.Check(); err != nil {
		return err
	}
	if r.ending.Healed {
		stored.Checkpoint = nil
		stored.Remarks = append(stored.Remarks, remark)
	}
	if stored.Finished(r.Options.ContiguousOnly) && !r.Options.Reopen {
		r.Monitor.Warn("they are still unreadable")
		return ErrFinished
	}
	return nil
}

// zeroFilled reports a VALIDATED file that was copied with zeros in place of lost data, as the first release could do.
func (r *Run) zeroFilled(record *core.Record, lost []core.Run) bool {
	checkable := r.Options.FormatNamed(record.Type) != nil && runlist.Inside(record.Runs, r.Image.Size())
	if record.Status != core.Validated || !checkable ||
		runlist.FirstShared(lost, record.Runs, 0) == core.TotalLength(record.Runs) {
		return false
	}
	isCopyOf := func(image io.ReaderAt) bool {
		fault, err := casefolder.Rebuild(io.Discard, image, record)
		return fault == nil && err == nil
	}
	// The zeros may be the file's own.
	return isCopyOf(evidence.Masked{Image: r.Image, Lost: lost}) && (!isCopyOf(r.Image) || !r.Checker.StillWhole(record))
}
