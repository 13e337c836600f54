package schedule

import (
	"cmp"
	"fmt"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/survey/blockhash"
)

// UntilCheckpoint implements control.Run.
func (r *Run) UntilCheckpoint() time.Duration {
	const usual = 5 * time.Minute
	if r.saved.IsZero() {
		r.saved = time.Now()
	}
	return cmp.Or(r.Options.CheckpointEvery, usual) - time.Since(r.saved)
}

// CheckpointIfDue implements control.Run. It also reports the failure of the checkpoint before.
func (r *Run) CheckpointIfDue() error {
	if r.saver.Busy() {
		return nil
	}
	if err := r.saver.Wait(); err != nil || r.UntilCheckpoint() > 0 {
		return err
	}
	return r.startCheckpoint()
}

// Checkpoint implements control.Run.
func (r *Run) Checkpoint() error {
	if err := r.saver.Wait(); err != nil {
		return err
	}
	if err := r.startCheckpoint(); err != nil {
		return err
	}
	return r.saver.Wait()
}

// startCheckpoint holds up the run only for the queued files, and to copy the candidates.
func (r *Run) startCheckpoint() error {
	r.saved = time.Now()
	if err := r.output.Flush(); err != nil {
		return err
	}
	r.watch.Note()
	found := r.Found
	state := store.State{
		Data: found.Data, Hashes: r.Survey.Hashes, Footers: found.Footers, Files: found.Files.List, Accepted: r.accepted,
	}
	state.Classes, state.Grades = r.Reassembly.Tables()
	state.Progress = store.Progress{
		Progress: found.Progress, Tally: r.output.Tally, Ending: r.ending,
		Hashed: r.hasher.Hashed, Agenda: found.Grids.Agenda, Unread: r.watch.Known,
	}
	state.Survey = store.Survey{Place: r.Survey.Place, Votes: found.Grids.Clone()}
	state.Totals = r.Monitor.Totals()
	r.saver.Start(&state, found)
	return nil
}

// restore is the reverse of startCheckpoint.
func (r *Run) restore(stored *store.Case) error {
	state, err := r.saver.Restore(stored, func(c blockhash.Chunk) blockhash.Chunk { return c.KeptIn(r.Survey.Scratch) })
	if err != nil {
		return err
	}
	found, progress := r.Found, state.Progress
	found.Progress = progress.Progress
	found.Edits = stored.Edits
	found.Data = state.Data
	found.Footers = state.Footers
	found.Files.List = state.Files
	found.Grids.Votes = state.Survey.Votes
	found.Grids.Agenda = progress.Agenda
	r.Survey.Place = state.Survey.Place
	r.Survey.Hashes = state.Hashes
	r.output.Tally = progress.Tally
	r.hasher.Hashed = progress.Hashed
	r.watch.Known = progress.Unread
	r.ending = progress.Ending
	r.accepted = state.Accepted
	r.Image.MarkUnreadable(progress.Unread)

	window := r.Image.Window
	inWindow := r.Survey.Bytes >= 0 && r.Survey.Bytes <= window.Length && runlist.Inside(found.Data, window.End())
	if !inWindow || !found.Grids.Consistent() {
		return checkpoint.ErrDamaged
	}
	candidates, err := candidate.Restore(state.Candidates, r.Image.Size(), r.Options.FormatNamed)
	if err != nil {
		return err
	}
	for _, c := range candidates {
		found.Add(c)
	}
	found.Show()
	r.Monitor.Restore(state.Totals, r.Survey.Bytes, found.Passes, stored.Checkpoint.Time)
	if !stored.Surveyed() {
		return nil
	}
	return r.restoreBlocks(stored, state)
}

// restoreBlocks takes up the blockmap, and what the searches have learned unless that is void.
func (r *Run) restoreBlocks(stored *store.Case, state *store.State) error {
	blockmap, err := fileMirror.DecodeBlockmap(r.saver.Blockmap, r.NewArena())
	if err != nil || blockmap.Grid().ImageSize != r.Image.Size() {
		return cmp.Or(err, checkpoint.ErrDamaged)
	}
	r.Found.Blockmap = blockmap
	r.Monitor.SetGrid(blockmap.Grid(), "from the checkpoint")
	r.Found.Enter()
	r.Reassembly.Reset()
	edits, was := stored.Edits, &stored.Settings
	switch {
	case !edits.Equal(state.Progress.Edits):
		const warning = "the blockmap was edited: %d ranges are covered and %d uncovered by the operator"
		r.Monitor.Warn(fmt.Sprintf(warning, len(edits.Covered), len(edits.Uncovered)))
	case was.NoClassifier != r.Options.NoClassifier || was.Model != config.Absolute(r.Options.Classifier.Model):
		r.Monitor.Log("the classifier was changed, so the searches start over")
	default:
		return r.Reassembly.Restore(state.Classes, state.Grades)
	}
	r.Found.Stage = core.PhaseC
	return nil
}
