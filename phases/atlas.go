package phases

import (
	"runtime"
	"sync"
	"sync/atomic"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/pipeline"
	"sherd/phases/internal/search"
)

// Atlas is a picture of the whole image at one moment, for a screen. It never changes, and shares no lock with the
// run. Only an interactive run keeps the files for it.
type Atlas struct {
	// Window is the part of the image that is carved, and Grid its blocks, or their best guess during the survey.
	Window core.Run
	Grid   core.Grid
	// Files is the manifest so far, and Candidates the other headers in the order of their turns.
	Files      []core.Record
	Candidates []Candidate
	// Unreadable lists the ranges of the evidence that could not be read.
	Unreadable []core.Run

	surveyed        int64
	coverage        []Cell
	validated, held spans
	charts          charts
}

// charts are the parts of the engine's block tables that never change, so that any goroutine may read them.
type charts struct {
	// blockmap may be asked only for its grid and its blank and duplicate blocks.
	blockmap *fileMirror.Blockmap
	pools    map[string]*search.Pool
}

// atlases keeps what one Atlas can reuse of the one before.
type atlases struct {
	charts atomic.Pointer[charts]

	lock sync.Mutex
	last *Atlas
}

func (e *Engine) publishCharts() {
	c := charts{e.blockmap, map[string]*search.Pool{}}
	for format, pool := range e.pools {
		c.pools[format.Name] = pool.Pool
	}
	e.atlases.charts.Store(&c)
}

// Atlas returns the present picture. It costs time for every candidate, and may be called from any goroutine.
func (e *Engine) Atlas() *Atlas {
	e.atlases.lock.Lock()
	defer e.atlases.lock.Unlock()
	snapshot := e.Snapshot()
	a := &Atlas{
		Window: e.window, Grid: core.Grid{BlockSize: commonBlockSize, ImageSize: e.imageSize},
		Candidates: e.listCandidates(), Files: e.monitor.files(), surveyed: snapshot.Surveyed, coverage: snapshot.Coverage,
	}
	e.withEvidence(nil, func(core.Content) { a.Unreadable = e.evidence.Unreadable() })
	if c := e.atlases.charts.Load(); c != nil {
		a.charts, a.Grid = *c, c.blockmap.Grid()
	}
	if last := e.atlases.last; last != nil && len(last.Files) == len(a.Files) && (len(a.Files) == 0 || &last.Files[0] == &a.Files[0]) {
		a.validated = last.validated
	} else {
		a.validated = newSpans(len(a.Files), func(i int) []core.Run {
			if a.Files[i].Status != core.Validated {
				return nil // its candidate stands for it
			}
			return a.wholeBlocks(a.Files[i].Runs)
		})
	}
	a.held = newSpans(len(a.Candidates), func(i int) []core.Run {
		if c := &a.Candidates[i]; c.Promising {
			return c.Runs
		}
		return nil
	})
	if a.charts.blockmap != nil {
		e.atlases.last = a
	}
	return a
}

func (a *Atlas) wholeBlocks(runs []core.Run) []core.Run {
	whole := make([]core.Run, len(runs))
	for i, run := range runs {
		whole[i] = run
		if a.charts.blockmap != nil {
			whole[i] = a.Grid.Run(a.Grid.Touched(run))
		}
	}
	return whole
}

// Tile describes a stretch of the image.
type Tile struct {
	// Unread, Validated and Held (by candidates) are exact shares of it. Blank and Duplicate come from a few blocks.
	Unread, Validated, Held, Blank, Duplicate float32
	// File is a place in Atlas.Files if any of it is validated, and Candidate one in Atlas.Candidates if any is held.
	File, Candidate int
	// Reservations counts the candidates that hold the same blocks as Candidate.
	Reservations int
	// Unreadable says that some of it could not be read.
	Unreadable bool
}

// tileSamples is how many blocks stand for a tile.
const tileSamples = 4

// Tile describes a run of the window, in a time that does not depend on its length.
func (a *Atlas) Tile(run core.Run) Tile {
	defer runtime.KeepAlive(a) // the tables of an earlier grid go with it
	share := func(bytes int64) float32 { return float32(bytes) / float32(run.Length) }
	validated, file := a.validated.within(run)
	held, candidate := a.held.within(run)
	t := Tile{
		Unread: share(min(max(run.End()-a.Window.Offset-a.surveyed, 0), run.Length)), Validated: share(validated), Held: share(held),
		File: int(file.owner), Candidate: int(candidate.owner), Reservations: int(candidate.holders),
		Unreadable: firstOverlap(a.Unreadable, run) < run.End(),
	}
	if a.charts.blockmap == nil {
		cell := a.coverage[min(max(run.Offset-a.Window.Offset, 0)/a.coverage[0].Size, int64(len(a.coverage)-1))]
		t.Blank = float32(cell.Blank) / float32(cell.Size)
		return t
	}
	samples := a.samples(run)
	for _, b := range samples {
		if a.charts.blockmap.Zero(b) {
			t.Blank += 1.0 / tileSamples
		} else if a.charts.blockmap.Duplicate(b) {
			t.Duplicate += 1.0 / tileSamples
		}
	}
	return t
}

func (a *Atlas) samples(run core.Run) (blocks [tileSamples]core.Block) {
	first, end := a.Grid.Touched(run)
	for i := range blocks {
		blocks[i] = first + (end-first)*core.Block(2*i+1)/(2*tileSamples)
	}
	return blocks
}

// Graded reports whether the blocks have a confidence for a type, as they do once it has had a candidate in the queue.
func (a *Atlas) Graded(format string) bool { return a.charts.pools[format] != nil }

// Confidence returns the highest confidence for a graded type among a few blocks of a run.
func (a *Atlas) Confidence(run core.Run, format string) (highest core.Confidence) {
	if pool := a.charts.pools[format]; pool != nil {
		for _, b := range a.samples(run) {
			highest = max(highest, pool.Grade(b))
		}
	}
	return highest
}

// Apparent returns the number that a block has once the validated files are hidden.
func (a *Atlas) Apparent(b core.Block) int64 {
	_, hidden := a.validated.before(a.Grid.Start(b))
	return int64(b) - hidden/a.Grid.BlockSize
}

// withEvidence lets another goroutine read the evidence, if that is still possible.
func (e *Engine) withEvidence(runs []core.Run, read func(content core.Content)) {
	e.control.reading.RLock()
	defer e.control.reading.RUnlock()
	if e.control.closed || !inside(runs, e.imageSize) {
		return
	}
	_ = pipeline.Guard(func() error { // the run itself reports evidence that cannot be read
		read(core.NewBlockvector(e.evidence, runs...))
		return nil
	})
}

// Read returns a copy of up to n bytes from an offset of a layout. It works from any goroutine while Run is running.
func (e *Engine) Read(runs []core.Run, offset int64, n int) (data []byte) {
	e.withEvidence(runs, func(content core.Content) {
		data = append(data, content.Bytes(offset, int(min(int64(n), content.Len()-offset)))...)
	})
	return data
}

// Preview draws a layout as a picture of a type, if that type has previews. It works like Read.
func (e *Engine) Preview(format string, runs []core.Run, side int) (preview core.Preview, ok bool) {
	if f := e.formatNamed(format); f != nil && f.Preview != nil && len(runs) > 0 {
		e.withEvidence(runs, func(content core.Content) {
			e.shielded(mark{f, runs[0].Offset}, func() { preview, ok = f.Preview(content, side) })
		})
	}
	return preview, ok
}
