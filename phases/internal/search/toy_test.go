package search

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
)

const toyBlock = core.SectorSize

// piece is a block of the toy format. It can stand at one place of a file, where it scores so many bits.
type piece struct {
	place, score int8
	last         bool
}

// toyValidator wants the places 0, 1, 2 and so on.
type toyValidator struct {
	verdict core.Verdict
}

func (v *toyValidator) Fork() core.Validator { return &toyValidator{v.verdict} }

func (v *toyValidator) Feed(content core.Content) core.Verdict {
	for at := &v.verdict.ValidatesTo; v.verdict.Status == core.NeedsMore && *at < content.Len(); *at += toyBlock {
		block := content.Bytes(*at, 3)
		if int64(block[0]) != *at/toyBlock {
			v.verdict.Status = core.Broken
			v.verdict.Reason = "a block is out of place"
			break
		}
		v.verdict.Score += float64(int8(block[1]))
		if block[2] == 1 {
			v.verdict.Status = core.Complete
		}
	}
	return v.verdict
}

// toyDisk has a file's first two blocks at its start, and blocks that fit nowhere wherever no piece lies.
type toyDisk struct {
	blocks   int
	pieces   map[core.Block]piece
	evidence core.Evidence
	doubt    string
	format   core.Format
	hints    []core.Hint
}

func (d toyDisk) pool(t *testing.T) *Pool {
	image := core.MemoryImage(bytes.Repeat([]byte{0xee}, max(d.blocks, 64)*toyBlock))
	for b := range int(image.Size() / toyBlock) {
		block := image[b*toyBlock:]
		binary.LittleEndian.PutUint32(block[4:], uint32(b)) // no two are alike
		p, ok := d.pieces[core.Block(b)]
		if !ok && b < 2 {
			p, ok = piece{place: int8(b), score: 20}, true
		}
		if ok {
			block[0], block[1] = byte(p.place), byte(p.score)
		}
		if p.last {
			block[2] = 1
		}
	}
	format := d.format
	format.MaxSize = 1 << 20
	format.NewValidator = func() core.Validator { return &toyValidator{core.Verdict{Evidence: d.evidence, Doubt: d.doubt}} }
	format.NewGuide = format.NewValidator
	grid := core.Grid{BlockSize: toyBlock, ImageSize: image.Size()}
	disk := NewDisk(image, fileMirror.NewBlockmap(grid, nil), core.Run{Length: image.Size()}, heap{})
	if d.hints != nil {
		disk.Hints = func(*core.Format, []core.Run) []core.Hint { return d.hints }
	}
	pool := NewPool(disk, &format, nil)
	for page := range disk.Pages() {
		pool.Fill(page)
	}
	NewSharedRead(1, 1).Prepare(t.Context(), 0, pool)
	return pool
}

type heap struct{}

func (heap) Allocate(n int) []byte { return make([]byte, (n+7)&^7)[:n] }

// toyRun is where a search of a toy disk has ended.
type toyRun struct {
	Result
	solved bool
	effort int
	work   int64
	parked Parked
}

// run searches to the end, and parks the search after every step.
func (d toyDisk) run(t *testing.T) toyRun { return toyRun{}.resume(t, d.pool(t)) }

func (r toyRun) resume(t *testing.T, pool *Pool) toyRun {
	for {
		s, err := Open(pool, 0, r.parked)
		if err != nil {
			t.Fatal(err)
		}
		outcome, work := s.Advance(t.Context(), new(IdleWorkers), r.effort, 1)
		r.work += work
		r.Result, _ = s.Best()
		r.solved = outcome == Solved
		r.parked, err = s.Park()
		if err != nil {
			t.Fatal(err)
		}
		if r.solved || outcome == Exhausted && r.effort == core.MaxEffort {
			return r
		}
		if outcome == Exhausted {
			r.effort++
		}
	}
}

// want holds that the file is whole with its last run from a block on, and has exactly some doubts.
func (r toyRun) want(t *testing.T, lastRun core.Block, doubts ...string) {
	t.Helper()
	whole := r.Verdict.Status == core.Complete && r.Runs[len(r.Runs)-1].Offset == int64(lastRun)*toyBlock
	if !whole || !slices.Equal(r.Doubts, doubts) || r.solved != (len(doubts) == 0) {
		t.Errorf("got %+v, solved: %t\nwant the last run at block %d, and the doubts %q", r.Result, r.solved, lastRun, doubts)
	}
}

// answering is a strategy without state.
type answering func(core.DeadEnd) core.Proposal

func (a answering) Propose(end core.DeadEnd) core.Proposal { return a(end) }

func (a answering) format() core.Format {
	return core.Format{Plan: func(core.Pool) func() core.Strategy { return func() core.Strategy { return a } }}
}
