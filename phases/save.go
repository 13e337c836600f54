package phases

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"time"

	"sherd/checkpoint"
	"sherd/core"
)

const defaultCheckpointEvery = 5 * time.Minute

// The lists of tables in a checkpoint.
const (
	dataList       = "data"
	hashList       = "hashes"
	footerList     = "footers"
	fileList       = "files"
	blockmapList   = "blockmap"
	classList      = "classes"
	gradeList      = "confidences"
	candidateList  = "candidates"
	acceptedList   = "accepted"
	candidateTable = 512 // about this many candidates share a table
	chunksPerTable = 256
	pagesPerTable  = 256
)

// head is the part of a checkpoint that is written every time.
type head struct {
	Progress progress    `cbor:"progress"`
	Survey   surveyPlace `cbor:"survey"`
	Totals   totals      `cbor:"totals"`
}

type savedCandidate struct {
	Type     string   `cbor:"type"`
	Offset   int64    `cbor:"offset"`
	Standing standing `cbor:"standing"`
}

// saver writes checkpoints in the background, one at a time.
type saver struct {
	store *checkpoint.Store
	// last is when the last checkpoint began.
	last time.Time
	// writing gives the result of the checkpoint that is being written, if one is.
	writing chan error

	data     checkpoint.Log[core.Run]
	hashes   checkpoint.Log[chunkHashes]
	footers  checkpoint.Log[footer]
	files    checkpoint.Log[[]core.Run]
	accepted checkpoint.Log[savedCandidate]
	// bareBlockmap is the stored blockmap before any coverage, and blockmap its table.
	bareBlockmap []byte
	blockmap     []*checkpoint.Table
	// classes is nil until the classifier has run on this blockmap.
	classes []*checkpoint.Table
}

func (s *saver) wait() error {
	if s.writing == nil {
		return nil
	}
	err := <-s.writing
	s.writing = nil
	return err
}

// checkpointIfDue starts a periodic checkpoint, and reports the failure of the one before.
func (e *Engine) checkpointIfDue() error {
	s := &e.saver
	if len(s.writing) > 0 {
		if err := s.wait(); err != nil {
			return err
		}
	}
	if s.writing == nil && e.untilCheckpoint() <= 0 {
		return e.startCheckpoint()
	}
	return nil
}

// untilCheckpoint is the time that is left before a periodic checkpoint is due.
func (e *Engine) untilCheckpoint() time.Duration {
	if e.saver.last.IsZero() {
		e.saver.last = time.Now()
	}
	return cmp.Or(e.options.CheckpointEvery, defaultCheckpointEvery) - time.Since(e.saver.last)
}

// checkpoint writes a checkpoint and waits for it.
func (e *Engine) checkpoint() error {
	if err := e.saver.wait(); err != nil {
		return err
	}
	if err := e.startCheckpoint(); err != nil {
		return err
	}
	return e.saver.wait()
}

// startCheckpoint holds up the run only for the queued files, and to copy the candidates. All else that it stores never
// changes.
func (e *Engine) startCheckpoint() error {
	s := &e.saver
	s.last = time.Now()
	if err := e.flush(); err != nil {
		return err
	}
	e.noteUnreadable()
	s.hashes.PerTable = chunksPerTable
	state := head{Progress: e.progress, Survey: e.found.clone(), Totals: e.monitor.totals()}
	tables := map[string][]*checkpoint.Table{
		dataList: s.data.Tables(e.found.data), hashList: s.hashes.Tables(e.found.hashes),
		footerList: s.footers.Tables(e.found.footers), fileList: s.files.Tables(e.recovered.files),
		blockmapList: s.blockmap, classList: s.classes, candidateList: e.candidateTables(), acceptedList: s.accepted.Tables(e.accepted),
	}
	for i := range e.options.Formats {
		if pool := e.pools[&e.options.Formats[i]]; pool != nil {
			tables[gradeList] = append(tables[gradeList], pool.tables...)
		}
	}
	done, disk := make(chan error, 1), e.disk
	s.writing = done
	go func() {
		// File bytes are durable before the checkpoint that counts them.
		err := e.folder.Sync()
		if err == nil {
			err = e.folder.Try(func() error { return checkpoint.Save(s.store, state, tables) })
		}
		if err == nil {
			e.monitor.checkpointed(fmt.Sprintf("written, with %d validated files", state.Progress.Listed))
		}
		runtime.KeepAlive(disk) // its tables go with it
		done <- err
	}()
	return nil
}

// candidateTables cuts the list where the ids say, so that one candidate's change or end rewrites one table.
func (e *Engine) candidateTables() (tables []*checkpoint.Table) {
	var part []savedCandidate
	for i, c := range e.candidates {
		if !c.gone {
			part = append(part, savedCandidate{c.format.Name, c.offset, c.standing})
		}
		if len(part) > 0 && (c.id.ID()%candidateTable == 0 || i == len(e.candidates)-1) {
			tables, part = append(tables, checkpoint.NewTable(part)), nil
		}
	}
	return tables
}

func (p surveyPlace) clone() surveyPlace {
	p.Starts, p.Regions = *p.Starts.clone(), maps.Clone(p.Regions)
	for r, votes := range p.Regions {
		p.Regions[r] = votes.clone()
	}
	return p
}
