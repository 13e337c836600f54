// Package diskmap draws the whole image at one moment, for a screen.
package diskmap

import (
	"runtime"
	"sync"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/runlist"
)

// Map is a picture of the whole image at one moment. It never changes, and shares no lock with the run.
type Map struct {
	// Window is the part of the image that is carved, and Grid its blocks, or their best guess during the survey.
	Window core.Run
	Grid   core.Grid
	// Files is the manifest so far, and Candidates the other headers in the order of their turns.
	Files      []core.Record
	Candidates []candidate.Description
	// Unreadable lists the ranges of the evidence that could not be read.
	Unreadable []core.Run

	surveyed        int64
	coverage        []monitor.Cell
	validated, held spans
	tables          monitor.Tables
}

// Maker keeps what one map can reuse of the one before. It is safe for concurrent use.
type Maker struct {
	lock sync.Mutex
	last *Map
}

// Make returns the present picture of a run. It costs time for every candidate.
func (k *Maker) Make(image *evidence.Image, run *monitor.Monitor) *Map {
	k.lock.Lock()
	defer k.lock.Unlock()
	snapshot := run.Snapshot()
	m := &Map{
		Window: image.Window, Grid: core.Grid{BlockSize: grids.CommonBlockSize, ImageSize: image.Size()},
		Candidates: run.Candidates(), Files: run.Files(), surveyed: snapshot.Surveyed, coverage: snapshot.Coverage,
	}
	image.Borrow(nil, func(core.Content) { m.Unreadable = image.Unreadable() })
	if tables := run.Tables.Load(); tables != nil {
		m.tables = *tables
		m.Grid = tables.Blockmap.Grid()
	}
	if k.last != nil && len(k.last.Files) == len(m.Files) && (len(m.Files) == 0 || &k.last.Files[0] == &m.Files[0]) {
		m.validated = k.last.validated
	} else {
		m.validated = newSpans(len(m.Files), func(i int) []core.Run {
			if m.Files[i].Status != core.Validated {
				return nil // its candidate stands for it
			}
			return m.wholeBlocks(m.Files[i].Runs)
		})
	}
	m.held = newSpans(len(m.Candidates), func(i int) []core.Run {
		if c := &m.Candidates[i]; c.Promising {
			return c.Runs
		}
		return nil
	})
	if m.tables.Blockmap != nil {
		k.last = m
	}
	return m
}

func (m *Map) wholeBlocks(runs []core.Run) []core.Run {
	if m.tables.Blockmap == nil {
		return runs
	}
	whole := make([]core.Run, len(runs))
	for i, run := range runs {
		whole[i] = m.Grid.Run(m.Grid.Touched(run))
	}
	return whole
}

// Tile describes a stretch of the image.
type Tile struct {
	// Unread, Validated and Held (by candidates) are exact shares of it. Blank and Duplicate come from a few blocks.
	Unread, Validated, Held, Blank, Duplicate float32
	// File is a place in Files if any of it is validated, and Candidate one in Candidates if any is held.
	File, Candidate int
	// Reservations counts the candidates that hold the same blocks as Candidate.
	Reservations int
	// Unreadable says that some of it could not be read.
	Unreadable bool
}

// tileSamples is how many blocks stand for a tile.
const tileSamples = 4

// Tile describes a run of the window, in a time that does not depend on its length.
func (m *Map) Tile(run core.Run) Tile {
	defer runtime.KeepAlive(m) // the tables of an earlier grid go with it
	share := func(bytes int64) float32 { return float32(bytes) / float32(run.Length) }
	validated, file := m.validated.within(run)
	held, candidate := m.held.within(run)
	t := Tile{
		Unread:    share(min(max(run.End()-m.Window.Offset-m.surveyed, 0), run.Length)),
		Validated: share(validated), Held: share(held),
		File: int(file.owner), Candidate: int(candidate.owner), Reservations: int(candidate.holders),
		Unreadable: runlist.FirstOverlap(m.Unreadable, run) < run.End(),
	}
	if m.tables.Blockmap == nil {
		cell := m.coverage[min(max(run.Offset-m.Window.Offset, 0)/m.coverage[0].Size, int64(len(m.coverage)-1))]
		t.Blank = float32(cell.Blank) / float32(cell.Size)
		return t
	}
	for _, b := range m.samples(run) {
		if m.tables.Blockmap.Zero(b) {
			t.Blank += 1.0 / tileSamples
		} else if m.tables.Blockmap.Duplicate(b) {
			t.Duplicate += 1.0 / tileSamples
		}
	}
	return t
}

func (m *Map) samples(run core.Run) (blocks [tileSamples]core.Block) {
	first, end := m.Grid.Touched(run)
	for i := range blocks {
		blocks[i] = first + (end-first)*core.Block(2*i+1)/(2*tileSamples)
	}
	return blocks
}

// Graded reports whether the blocks have a confidence for a type, as they do once it has had a candidate in the queue.
func (m *Map) Graded(format string) bool { return m.tables.Grades[format] != nil }

// Confidence returns the highest confidence for a graded type among a few blocks of a run.
func (m *Map) Confidence(run core.Run, format string) (highest core.Confidence) {
	if grade := m.tables.Grades[format]; grade != nil {
		for _, b := range m.samples(run) {
			highest = max(highest, grade(b))
		}
	}
	return highest
}

// Apparent returns the number that a block has once the validated files are hidden.
func (m *Map) Apparent(b core.Block) int64 {
	_, hidden := m.validated.before(m.Grid.Start(b))
	return int64(b) - hidden/m.Grid.BlockSize
}
