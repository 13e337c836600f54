package solver_test

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"testing"

	"sherd/core"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/solver"
)

const (
	block = 512
	// recordBlocks is about the length of each record of a test file.
	recordBlocks = 4
)

// toyFile returns a file with one record for each seed, padded to whole blocks.
func toyFile(seeds ...byte) (file, padded []byte) {
	file = []byte(toyMagic)
	add := func(data []byte) {
		file = le.AppendUint32(append(file, mark...), uint32(len(data)))
		file = le.AppendUint32(append(file, data...), crc32.ChecksumIEEE(data))
	}
	for _, seed := range seeds {
		add(formattest.Noise(seed, recordBlocks*block))
	}
	add(nil)
	return file, formattest.Padded(file, block)
}

func noise(blocks int) []byte { return formattest.Noise(99, blocks*block) }

// decoys returns blocks with a mark just where the first record of a test file needs one.
func decoys(count int) []byte {
	one := noise(1)
	copy(one[len(toyMagic)+headerLength+crcLength:], mark)
	return slices.Concat(noise(recordBlocks), bytes.Repeat(one, count))
}

// pool is a disk in memory, of which some blocks can be covered.
type pool struct {
	core.Pool
	image   core.MemoryImage
	covered map[core.Block]bool
}

func (p *pool) Image() core.Image { return p.image }
func (p *pool) Grid() core.Grid   { return core.Grid{BlockSize: block, ImageSize: p.image.Size()} }

func (p *pool) Available(b core.Block) bool { return b >= 0 && b < p.Grid().Blocks() && !p.covered[b] }

func (p *pool) Blocks() iter.Seq[core.Block] {
	return solver.Blocks{{End: p.Grid().Blocks()}}.Around(0)
}

// trial is the toy's strategy for a file at the start of a disk.
type trial struct {
	*search
	pool *pool
	// starts holds the image offset of each piece of the disk.
	starts []int64
	// end is the dead end that propose asks about.
	end core.DeadEnd
}

func newTrial(change func(*search, *rules), pieces ...[]byte) *trial {
	t := &trial{pool: &pool{covered: map[core.Block]bool{}}}
	for _, piece := range pieces {
		t.starts = append(t.starts, t.pool.image.Size())
		t.pool.image = append(t.pool.image, piece...)
	}
	t.search = &search{index: newIndex(t.pool)}
	r := t.rules()
	if change != nil {
		change(t.search, &r)
	}
	t.Solver = solver.New(&t.Disk, r)
	t.end.Layout = core.NewBlockvector(t.pool.image, core.Run{Length: block})
	t.end.Interrupted = func() bool { return false }
	return t
}

// propose returns the proposal at an effort, and the bytes that its move leads to.
func (t *trial) propose(effort int) (core.Proposal, []byte) {
	t.end.Effort = effort
	proposal := t.Propose(t.end)
	layout := t.end.Layout.Clone()
	for _, move := range proposal.Moves {
		layout.Truncate(move.Keep)
		for _, run := range move.Runs {
			layout.Append(run)
		}
	}
	return proposal, layout.Bytes(0, int(layout.Len()))
}

// hint says that a block of the file starts a piece of the disk.
func (t *trial) hint(fileBlock int64, piece int) {
	t.end.Hints = append(t.end.Hints, core.Hint{At: fileBlock * block, Offset: t.starts[piece]})
}

// firstEffort returns the lowest effort at which a file is proposed, or -1.
func (t *trial) firstEffort(file []byte) int {
	for effort := range core.MaxEffort + 1 {
		if _, got := t.propose(effort); bytes.Equal(got, file) {
			return effort
		}
	}
	return -1
}

func TestTheEngineRecoversAToyFile(t *testing.T) {
	file, p := toyFile(1, 2, 3)
	disk := slices.Concat(p[10*block:], noise(3), p[:2*block], noise(5), p[2*block:10*block], noise(4))
	formattest.WantCarved(t, toyFormat(), disk, block, file)
}

func TestOnlyARivalWithOtherBytesCastsDoubt(t *testing.T) {
	_, p := toyFile(1, 2)
	_, similar := toyFile(1, 3)
	for name, c := range map[string]struct {
		other               []byte
		unrivalled, doubted bool
	}{"a copy": {p, false, false}, "a similar file": {similar, false, true}, "none is sought": {similar, true, false}} {
		change := func(_ *search, r *rules) { r.Unrivalled = c.unrivalled }
		got, data := newTrial(change, p[:2*block], noise(3), p[2*block:], c.other[2*block:]).propose(core.MaxEffort)
		if !bytes.Equal(data, p) || (got.Doubt != "") != c.doubted {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestAnUnfinishedFileIsOfferedAsFarAsItHolds(t *testing.T) {
	_, p := toyFile(1, 2, 3)
	trial := newTrial(nil, p[:2*block], noise(3), p[2*block:10*block], noise(4))
	if _, got := trial.propose(core.MaxEffort); !bytes.Equal(got, p[:9*block]) {
		t.Errorf("%d bytes are offered", len(got))
	}
	trial.end.Verdict.Confirmed = 9 * block
	if got, _ := trial.propose(core.MaxEffort); got.Moves != nil {
		t.Errorf("a dead end that has got as far is offered %+v", got.Moves)
	}
}

func TestNewGroundCostsNoWork(t *testing.T) {
	_, p := toyFile(bytes.Repeat([]byte{1}, 400)...)
	last := len(p)/block - 2
	trial := newTrial(nil, p[:last*block], noise(3), p[last*block:])
	if effort := trial.firstEffort(p); effort != 0 {
		t.Errorf("a file of %d bytes is found at effort %d", len(p), effort)
	}
}

func TestAnAnswerIsKeptUntilItsBlocksAreTaken(t *testing.T) {
	_, p := toyFile(1, 2)
	searches := 0
	trial := newTrial(func(_ *search, r *rules) {
		start := r.Start
		r.Start = func() {
			searches++
			start()
		}
	}, p[:2*block], noise(3), p[2*block:], p[2*block:])
	trial.propose(1)
	trial.propose(1)
	trial.pool.covered[core.Block(trial.starts[2]/block)] = true
	got, _ := trial.propose(1)
	if searches != 2 || got.Moves[0].Runs[1].Offset != trial.starts[3] {
		t.Errorf("%d searches gave %+v", searches, got)
	}
}

func TestAnInterruptedSearchStopsAndIsRepeated(t *testing.T) {
	_, p := toyFile(1, 2)
	trial := newTrial(nil, p[:2*block], decoys(200), p[2*block:])
	trial.end.Interrupted = func() bool { return true }
	if got, _ := trial.propose(core.MaxEffort); got.Moves != nil || trial.Allowance()-trial.Left > 128<<10 {
		t.Errorf("it gave %+v after %d of work", got, trial.Allowance()-trial.Left)
	}
	trial.end.Interrupted = func() bool { return false }
	if _, got := trial.propose(core.MaxEffort); !bytes.Equal(got, p) {
		t.Error("the file is not found afterwards")
	}
}

func TestWhichStepsAreTaken(t *testing.T) {
	_, p := toyFile(1, 2)
	for name, c := range map[string]struct {
		tail   []byte
		effort int
		done   bool
		want   int
	}{
		"below its effort":          {noise(3), 1, false, 0},
		"at its effort":             {noise(3), 2, false, 1},
		"after a step that did all": {noise(3), 2, true, 0},
		"once the file is whole":    {p[2*block:], 2, false, 0},
	} {
		taken := 0
		newTrial(func(s *search, r *rules) {
			r.LastStep[2] = 1
			r.Expand = func(a *attempt) {
				s.joinAtAnchors(a)
				taken += a.Step
				a.Done = c.done
			}
		}, p[:2*block], noise(3), c.tail).propose(c.effort)
		if taken != c.want {
			t.Errorf("%s: the second step is taken %d times", name, taken)
		}
	}
}

func TestAFullQueueDropsTheLeastUrgent(t *testing.T) {
	var taken []int64
	newTrial(func(s *search, r *rules) {
		r.MostQueued = 2
		r.Start = func() {
			for _, progress := range []int64{2, 1, 3} {
				a := s.Begin(new(validator), s.Header)
				a.Progress = progress
				s.Enter(a)
			}
		}
		r.Expand = func(a *attempt) { taken = append(taken, a.Progress) }
	}, noise(2)).propose(0)
	if !slices.Equal(taken, []int64{3, 2}) {
		t.Errorf("the attempts were %v", taken)
	}
}

func TestAHintIsReachedSoonerAndAddsNoOdds(t *testing.T) {
	_, p := toyFile(1, 2)
	pieces := [][]byte{p[:2*block], decoys(100), p[2*block:]}
	own, hinted := newTrial(nil, pieces...).firstEffort(p), newTrial(nil, pieces...)
	if own <= 0 {
		t.Fatalf("without a hint the file is found at effort %d", own)
	}
	hinted.hint(2, 2)
	for effort := range core.MaxEffort + 1 {
		got, data := hinted.propose(effort)
		// The doubt lasts until the search for rivals has got as far without the hint.
		if !bytes.Equal(data, p) || got.Moves[0].Odds != toyOdds || (got.Doubt != "") != (effort < own) {
			t.Errorf("effort %d: %+v", effort, got)
		}
	}
}

func TestAHintHidesNoRival(t *testing.T) {
	_, p := toyFile(1, 2)
	_, similar := toyFile(1, 3)
	for _, count := range []int{0, 100} {
		trial := newTrial(nil, p[:2*block], decoys(count), similar[2*block:], p[2*block:])
		trial.hint(2, 3)
		for effort := range core.MaxEffort + 1 {
			if got, _ := trial.propose(effort); got.Doubt == "" {
				t.Errorf("among %d decoys there is no doubt at effort %d", count, effort)
			}
		}
	}
}

func TestWrongHintsChangeNothing(t *testing.T) {
	_, p := toyFile(1, 2)
	pieces := [][]byte{p[:2*block], decoys(100), p[2*block:]}
	plain, hinted := newTrial(nil, pieces...), newTrial(nil, pieces...)
	hinted.end.Hints = []core.Hint{{}, {At: -block}, {At: 7}, {At: block, Offset: -block}, {At: block, Offset: 1 << 50}}
	for b := range int64(100) {
		hinted.end.Hints = append(hinted.end.Hints, core.Hint{At: (1 + b%3) * block, Offset: (4 + b) * block})
	}
	for effort := range core.MaxEffort + 1 {
		want, _ := plain.propose(effort)
		if got, _ := hinted.propose(effort); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("effort %d: got %+v, want %+v", effort, got, want)
		}
	}
}

func TestHintsLeadThroughARunWithoutAnAnchor(t *testing.T) {
	_, p := toyFile(1, 2)
	trial := newTrial(nil, p[:block], noise(4), p[3*block:], p[block:3*block], noise(4))
	if effort := trial.firstEffort(p); effort >= 0 {
		t.Fatalf("without hints the file is found at effort %d", effort)
	}
	trial.NextEffort = 0
	trial.hint(3, 2)
	trial.hint(1, 3)
	for effort := range core.MaxEffort + 1 {
		if got, data := trial.propose(effort); !bytes.Equal(data, p) || (got.Doubt != "") != (effort < core.MaxEffort) {
			t.Errorf("effort %d: %+v", effort, got)
		}
	}
}

func TestFreeStopsAtWhatALayoutCannotTake(t *testing.T) {
	disk := solver.NewDisk(&pool{image: noise(10), covered: map[core.Block]bool{2: true}})
	layout := core.NewBlockvector(disk.Image(), core.Run{Offset: 6 * block, Length: block})
	for first, want := range map[int64]int64{-1: 0, 0: 2, 2: 0, 3: 3, 6: 0, 7: 3, 10: 0} {
		if got := disk.Free(layout, first*block, 1<<20); got.Length != want*block {
			t.Errorf("from block %d: %+v", first, got)
		}
	}
}
