// Package store lays out a run's state in checkpoints, and reads back what a case folder holds. docs/checkpoints.md describes
// the stored form.
package store

import (
	"cmp"
	"runtime"
	"slices"

	"github.com/dustin/go-humanize/english"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/output"
	"sherd/phases/internal/output/report"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/survey"
	"sherd/phases/internal/survey/blockhash"
)

// State is all that a checkpoint holds.
type State struct {
	Head
	Data    []core.Run
	Hashes  []blockhash.Chunk
	Footers []findings.Footer
	Files   [][]core.Run
	// Accepted is kept by a shard, for the merge to decide again.
	Candidates, Accepted []candidate.Saved
	// Classes and Grades are what the classifier and the block validators have said.
	Classes, Grades []*checkpoint.Table
}

// Head is the part of a checkpoint that is written every time.
type Head struct {
	Progress Progress       `cbor:"progress"`
	Survey   Survey         `cbor:"survey"`
	Totals   monitor.Totals `cbor:"totals"`
}

// Progress is how far a run has come.
type Progress struct {
	findings.Progress
	output.Tally
	Ending
	// Hashed is how far the digests of the image have come.
	Hashed report.HashPlace `cbor:"hashed,omitzero"`
	// Agenda is what is left to do on a disk with several grids.
	Agenda grids.Agenda `cbor:"agenda,omitempty"`
	// Unread holds the ranges of the evidence that were found unreadable.
	Unread []core.Run `cbor:"unreadable,omitempty"`
}

// Ending is what a later run needs to know about this one.
type Ending struct {
	// Finished says that no candidate can advance.
	Finished bool `cbor:"finished"`
	// Unreassembled says that it finished without reassembly, which an earlier run may have begun.
	Unreassembled bool `cbor:"unreassembled,omitempty"`
	// Healed says that the run has started over since unreadable ranges could be read again. Shards have not seen those.
	Healed bool `cbor:"healed,omitempty"`
}

// Survey is where the survey stands.
type Survey struct {
	survey.Place
	grids.Votes
}

// The lists of tables in a checkpoint.
const (
	dataList      = "data"
	hashList      = "hashes"
	footerList    = "footers"
	fileList      = "files"
	blockmapList  = "blockmap"
	classList     = "classes"
	gradeList     = "confidences"
	candidateList = "candidates"
	acceptedList  = "accepted"
)

// Lists remembers which entries of the growing lists are in tables already, so that a checkpoint writes only the new ones.
type Lists struct {
	// Blockmap is the encoded blockmap before any coverage, if there is one.
	Blockmap []byte
	blockmap []*checkpoint.Table
	data     checkpoint.Log[core.Run]
	hashes   checkpoint.Log[blockhash.Chunk]
	footers  checkpoint.Log[findings.Footer]
	files    checkpoint.Log[[]core.Run]
	accepted checkpoint.Log[candidate.Saved]
}

// SetBlockmap takes a blockmap that covers nothing yet, in place of the hashes.
func (l *Lists) SetBlockmap(bare *fileMirror.Blockmap) (err error) {
	l.Blockmap, err = bare.Encode()
	l.blockmap = []*checkpoint.Table{checkpoint.NewTable(l.Blockmap)}
	l.hashes = checkpoint.Log[blockhash.Chunk]{}
	return err
}

func (l *Lists) tables(s *State, candidates []*candidate.Candidate) map[string][]*checkpoint.Table {
	const chunksPerTable = 256
	l.hashes.PerTable = chunksPerTable
	return map[string][]*checkpoint.Table{
		dataList: l.data.Tables(s.Data), hashList: l.hashes.Tables(s.Hashes), footerList: l.footers.Tables(s.Footers),
		fileList: l.files.Tables(s.Files), blockmapList: l.blockmap, classList: s.Classes, gradeList: s.Grades,
		candidateList: candidateTables(candidates), acceptedList: l.accepted.Tables(s.Accepted),
	}
}

// candidateTables cuts the list where the ids say, so that one candidate's change or end rewrites one table.
func candidateTables(candidates []*candidate.Candidate) (tables []*checkpoint.Table) {
	const perTable = 512 // on average
	var part []candidate.Saved
	for i, c := range candidates {
		if !c.Gone() {
			part = append(part, c.Save())
		}
		if len(part) > 0 && (c.ID.ID()%perTable == 0 || i == len(candidates)-1) {
			tables = append(tables, checkpoint.NewTable(part))
			part = nil
		}
	}
	return tables
}

// Restore reads the state of a case that has a checkpoint, and goes on from its tables. The hashes pass through keep, and
// are left out if that is nil.
func (l *Lists) Restore(c *Case, keep func(blockhash.Chunk) blockhash.Chunk) (*State, error) {
	tables := c.Checkpoint.Tables
	s := &State{Head: c.Checkpoint.Head, Classes: tables[classList], Grades: tables[gradeList]}
	var failures [7]error
	s.Data, failures[0] = l.data.Restore(tables[dataList], nil)
	if keep != nil {
		s.Hashes, failures[1] = l.hashes.Restore(tables[hashList], keep)
	}
	s.Footers, failures[2] = l.footers.Restore(tables[footerList], nil)
	s.Files, failures[3] = l.files.Restore(tables[fileList], nil)
	s.Candidates, failures[4] = checkpoint.ReadList[candidate.Saved](tables[candidateList])
	s.Accepted, failures[5] = l.accepted.Restore(tables[acceptedList], nil)
	l.blockmap = tables[blockmapList]
	if len(l.blockmap) > 0 {
		l.Blockmap, failures[6] = checkpoint.ReadTable[[]byte](l.blockmap[0])
	}
	if err := cmp.Or(failures[:]...); err != nil {
		return nil, err
	}
	if !s.consistent(&c.Settings) {
		return nil, checkpoint.ErrDamaged
	}
	return s, nil
}

func (s *State) consistent(settings *Settings) bool {
	outside := func(runs []core.Run) bool { return len(runs) == 0 || !runlist.Inside(runs, settings.ImageSize) }
	unknown := func(f findings.Footer) bool { return f.Format < 0 || f.Format >= len(settings.Types) }
	return (s.Hashes == nil || len(s.Hashes) == len(s.Data)) && !slices.ContainsFunc(s.Footers, unknown) &&
		!slices.ContainsFunc(s.Files, outside) &&
		!slices.ContainsFunc(s.Progress.Spoiled, func(r core.Record) bool { return outside(r.Runs) })
}

// Saver writes checkpoints in the background, one at a time.
type Saver struct {
	*job.Job
	Lists
	Store *checkpoint.Store
	// writing gives the result of the checkpoint that is being written, if one is.
	writing chan error
}

// WriteSettings stores the settings, which make a folder a case.
func (s *Saver) WriteSettings() error {
	settings, err := s.Options.Settings()
	if err != nil {
		return err
	}
	settings.ImageSize = s.Image.Size()
	settings.SectorSize = s.Options.SectorSize(s.Image.SectorSize())
	settings.Sample = s.Image.Identity.Sample
	return s.Folder.Try(func() error { return checkpoint.WriteSettings(s.Store, Settings{settings, s.Image.Identity.Pages}) })
}

// Busy reports that a checkpoint is being written.
func (s *Saver) Busy() bool { return s.writing != nil && len(s.writing) == 0 }

// Wait returns the result of the last checkpoint, once.
func (s *Saver) Wait() error {
	if s.writing == nil {
		return nil
	}
	err := <-s.writing
	s.writing = nil
	return err
}

// Start begins a checkpoint of a state, with the candidates of the findings. It copies those, and all else that it stores
// never changes. Wait must have returned since the last call.
func (s *Saver) Start(state *State, found *findings.Findings) {
	tables, disk := s.tables(state, found.Candidates), found.Disk
	done := make(chan error, 1)
	s.writing = done
	go func() {
		// File bytes are durable before the checkpoint that counts them.
		err := s.Folder.Sync()
		if err == nil {
			err = s.Folder.Try(func() error { return checkpoint.Save(s.Store, state.Head, tables) })
		}
		if err == nil {
			s.Monitor.Checkpointed("written, with " + english.Plural(state.Progress.Listed, "validated file", ""))
		}
		runtime.KeepAlive(disk) // its tables go with it
		done <- err
	}()
}
