package phases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
)

const blockmapName = "blockmap"

// openOutput starts the writer. What an earlier run has listed is first reconciled with the folder.
func (e *Engine) openOutput(manifest []casefolder.Listed) error {
	kept, err := e.folder.Reconcile(manifest, e.Listed, e.options.ListOnly)
	if err != nil {
		return err
	}
	e.Listed, e.listed = len(kept), make(map[uuid.UUID][]core.Run, len(kept))
	for _, record := range kept {
		id, _ := uuid.Parse(record.Candidate) // a line with any other id matches no candidate
		e.listed[id] = record.Runs
	}
	e.monitor.recount(kept)
	return e.openWriter()
}

// adoptListed takes over the files that were validated after the last checkpoint, rather than search for them again.
func (e *Engine) adoptListed() error {
	for _, c := range e.candidates {
		if runs := e.listed[c.id]; runs != nil && !c.gone && inside(runs, e.evidence.Size()) {
			c.Best.Runs = runs
			if err := e.accept(c); err != nil {
				return err
			}
		}
	}
	return nil
}

// conclude stores what a run has come to, given how it ended. After a failure the state may be torn, so only the
// queued files are finished, and the last checkpoint stands.
func (e *Engine) conclude(ending error) error {
	ending = cmp.Or(e.checkEvidence(), ending)
	reason, atLimit := errors.AsType[stopReason](ending)
	if errors.Is(ending, context.Canceled) {
		reason = "the run was interrupted"
	}
	var err error
	if ending == nil || reason != "" {
		err = e.storeResults(reason)
	}
	err = cmp.Or(err, e.writer.Close(), e.saver.wait())
	e.monitor.finish(string(reason), ending != nil && reason == "" || err != nil)
	if atLimit {
		return err
	}
	return cmp.Or(err, ending)
}

// storeResults follows the write order of docs/checkpoints.md. A finished case is marked so last, since nothing
// would write its results again. A stopped one gets its checkpoint first, since that is what matters if time is short.
func (e *Engine) storeResults(stopped stopReason) error {
	if e.options.shard != 0 { // what is unfinished is left to the merge
		e.Finished = stopped == ""
		return e.checkpoint()
	}
	e.Finished = false
	if stopped != "" {
		if err := e.checkpoint(); err != nil {
			return err
		}
	}
	for _, c := range e.candidates {
		if err := e.acceptHeld(c, stopped); err != nil {
			return err
		}
	}
	for _, c := range e.candidates {
		if err := e.writeUnfinished(c, stopped); err != nil {
			return err
		}
	}
	e.folder.RemoveSnapshots(e.recovered.holds) // also those that no checkpoint knew of
	if err := cmp.Or(e.writeSpoiled(), e.storeBlockmap(stopped != "")); err != nil {
		return err
	}
	if err := e.storeReport(stopped); err != nil {
		return err
	}
	if stopped != "" && e.noteUnreadable() { // verify needs to know where the PROMISING files hold zeros
		return e.checkpoint()
	}
	if stopped != "" {
		return e.folder.Sync()
	}
	e.Finished, e.Unreassembled = true, e.options.ContiguousOnly
	return e.checkpoint()
}

// storeBlockmap writes a copy in which the files off the grid are covered too.
func (e *Engine) storeBlockmap(withReservations bool) error {
	if e.blockmap == nil {
		return nil
	}
	stored, err := fileMirror.DecodeBlockmap(e.saver.bareBlockmap, e.newArena())
	if err != nil {
		return err
	}
	defer runtime.KeepAlive(stored) // its tables go with it
	for _, run := range slices.Concat(e.recovered.files...) {
		stored.Cover(run)
	}
	stored.Apply(e.Edits)
	for i := 0; withReservations && i < len(e.candidates); i++ {
		for _, run := range e.candidates[i].Reserved {
			stored.Reserve(run)
		}
	}
	data, err := stored.Encode()
	if err != nil {
		return fmt.Errorf("cannot encode the blockmap: %w", err)
	}
	return e.folder.PutDurably(blockmapName, data)
}

// waitForRoom holds up a write to a full disk, and reports whether it should be tried again.
func (e *Engine) waitForRoom(ctx context.Context) bool {
	const retryEvery = 500 * time.Millisecond
	e.monitor.noteFullDisk(2 * retryEvery)
	select {
	case <-ctx.Done():
		return false
	case <-time.After(retryEvery):
		return !e.control.stopping.Load()
	}
}
