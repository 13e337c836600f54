package png

import (
	"hash/crc32"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/formattest"
)

const sector = core.SectorSize

// wholeImage is a pool in which every sector is available.
type wholeImage core.MemoryImage

func (p wholeImage) Image() core.Image           { return core.MemoryImage(p) }
func (p wholeImage) Grid() core.Grid             { return core.Grid{BlockSize: sector, ImageSize: int64(len(p))} }
func (p wholeImage) Available(b core.Block) bool { return b >= 0 && b < p.Grid().Blocks() }
func (p wholeImage) Bytes(b core.Block) []byte   { return core.Read(p.Image(), p.Grid().Run(b, b+1)) }
func (wholeImage) Allocate(n int) []byte         { return make([]byte, n) }
func (p wholeImage) Footers() []int64            { return nil }

func (wholeImage) Classes(core.Block) core.ClassScores { return core.ClassScores{} }

func (p wholeImage) State(b core.Block) core.BlockState {
	return core.BlockState(crc32.ChecksumIEEE(p.Bytes(b)))
}

func (p wholeImage) Blocks() iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for b := range p.Grid().Blocks() {
			if !yield(b) {
				return
			}
		}
	}
}

func randomImage(sectors int) wholeImage { return formattest.Noise(1, sectors*sector) }

func TestShiftsAddUpAndUndo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		sum, a, b := crc.Poly(random.Uint32()), random.Int64N(1<<40)-1<<39, random.Int64N(1<<40)-1<<39
		var by shifter
		by.set(a)
		shifted := crc.Poly(by.shift(uint32(sum)))
		if shifted.Times(crc.Over(b)) != sum.Times(crc.Over(a+b)) || shifted.Times(crc.Over(-a)) != sum {
			t.Fatalf("crc %#x, sizes %d and %d", sum, a, b)
		}
	}
}

func TestPrefixesGiveTheCRCOfAnyRun(t *testing.T) {
	image, random := randomImage(64), rand.New(rand.NewPCG(2, 2))
	x := newIndex(image)
	for range 200 {
		first := random.Int32N(x.size())
		run, before := span{first, 1 + random.Int32N(x.size()-first)}, random.Uint32()
		after := crc32.Update(before, crc32.IEEETable, image[run.first*sector:][:run.count*sector])
		var forward, backward shifter
		forward.set(int64(run.count) * sector)
		backward.set(-int64(run.count) * sector)
		if x.crcAfter(before, run, &forward) != after || x.crcBefore(after, run, &backward) != before {
			t.Fatalf("run %v after CRC %#x", run, before)
		}
		if got := x.withCRC(uint32(image.State(core.Block(first)))); !slices.Equal(got, []rank{first}) {
			t.Fatalf("block %d is looked up as %v", first, got)
		}
	}
}

func TestAnchorsAreFoundAtEveryOffset(t *testing.T) {
	for offset := range int64(sector) {
		image := randomImage(3)
		copy(image[sector+offset:], footer)
		if got := newIndex(image).anchorsAt(offset); !slices.Contains(got, anchor{int32(offset), 1}) {
			t.Fatalf("offset %d has the anchors %v", offset, got)
		}
	}
}

// lostRun returns a pool, and in it a dead end whose chunk has its end but not its middle.
func lostRun(sectors int) (wholeImage, core.DeadEnd) {
	image, file := randomImage(sectors), named("one-idat")
	copy(image, file[:8*sector])
	copy(image[100*sector:], file[16*sector:])
	layout := core.NewBlockvector(image.Image(), core.Run{Length: 100 * sector})
	return image, core.DeadEnd{
		Layout: layout, Verdict: newGuide().Feed(layout), Cuts: []int64{8 * sector}, Interrupted: func() bool { return false },
	}
}

func TestLostRunHasNoSolution(t *testing.T) {
	image, end := lostRun(2048)
	strategy := plan(image)()
	for end.Effort = range core.MaxEffort + 1 {
		if moves := strategy.Propose(end).Moves; len(moves) > 0 {
			t.Errorf("effort %d proposes %v", end.Effort, moves)
		}
	}
}

func TestLostEndIsNotScannedFor(t *testing.T) {
	image, end := lostRun(2048)
	clear(image[100*sector:])
	end.Effort = core.MaxEffort
	if proposal := plan(image)().Propose(end); !proposal.NoScan || len(proposal.Moves) > 0 {
		t.Errorf("got %+v", proposal)
	}
}

func TestProposeStopsWhenInterrupted(t *testing.T) {
	image, end := lostRun(2048)
	const before, mostAfter = 50, 20
	asked := 0
	end.Effort, end.Interrupted = core.MaxEffort, func() bool { asked++; return asked > before }
	plan(image)().Propose(end)
	if asked <= before || asked > before+mostAfter {
		t.Errorf("asked %d times", asked)
	}
}

func BenchmarkIndex(b *testing.B) {
	image := randomImage(1 << 15)
	b.SetBytes(int64(len(image)))
	for b.Loop() {
		newIndex(image)
	}
}

// BenchmarkHopelessDeadEnd spends all that the last effort allows.
func BenchmarkHopelessDeadEnd(b *testing.B) {
	image, end := lostRun(1 << 15)
	newStrategy := plan(image)
	end.Effort = core.MaxEffort
	for b.Loop() {
		newStrategy().Propose(end)
	}
}

func TestRebasedMoveGivesTheSameLayout(t *testing.T) {
	image, random := randomImage(16).Image(), rand.New(rand.NewPCG(3, 3))
	layout := func() *core.Blockvector {
		v := core.NewBlockvector(image, core.Run{Length: sector})
		for range 4 {
			v.Append(core.Run{Offset: random.Int64N(3) * sector, Length: (1 + random.Int64N(2)) * sector})
		}
		return v
	}
	moved := func(v *core.Blockvector, move core.Move) []core.Run {
		v.Truncate(move.Keep)
		return core.NewBlockvector(image, slices.Concat(v.Runs(), move.Runs)...).Runs()
	}
	for range 500 {
		from, to := layout(), layout()
		move := core.Move{Keep: (1 + random.Int64N(5)) * sector, Runs: []core.Run{{Offset: 9 * sector, Length: sector}}}
		rebased := rebase(move, from, to)
		if got, want := moved(to, rebased), moved(from, move); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
