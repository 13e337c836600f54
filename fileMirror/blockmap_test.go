package fileMirror

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
)

func TestApparentViewMatchesAPlainList(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, blocks := range []int64{1, 63, 64, 65, 1024, 1025, 5000} {
		grid := core.Grid{BlockSize: 1024, Offset: 512, ImageSize: blocks*1024 - 700}
		m := NewBlockmap(grid, nil)
		covered := make([]bool, grid.Blocks())
		for range 12 {
			first := core.Block(rng.IntN(len(covered)))
			end := min(first+1+core.Block(rng.IntN(1+len(covered)/4)), grid.Blocks())
			m.Cover(grid.Run(first, end))
			if m.Covered(first) != covered[first] || m.Claimed(grid.Run(first, first+1)) == covered[first] {
				t.Fatal("before the merge, new coverage must show in the shadow map alone")
			}
			m.Merge()
			for b := first; b < end; b++ {
				covered[b] = true
			}
			checkApparentView(t, m, covered)
		}
	}
}

func checkApparentView(t *testing.T, m *Blockmap, covered []bool) {
	t.Helper()
	var visible, walked []core.Block
	for b := range m.grid.Blocks() {
		if got := m.Apparent(b); got != int64(len(visible)) {
			t.Fatalf("block %d is apparent %d, want %d", b, got, len(visible))
		}
		if !covered[b] {
			if got := m.actual(int64(len(visible))); got != b {
				t.Fatalf("apparent %d is block %d, want %d", len(visible), got, b)
			}
			visible = append(visible, b)
		}
	}
	for run := m.UncoveredRun(0, 1<<40); run.Length > 0; run = m.UncoveredRun(run.End(), 1<<40) {
		for b, end := m.grid.Touched(run); b < end; b++ {
			walked = append(walked, b)
		}
	}
	if !slices.Equal(walked, visible) || m.apparentBlocks() != int64(len(visible)) {
		t.Fatalf("the apparent image is %v, want %v", walked, visible)
	}
}

// sampleBlockmap has blank blocks 0 to 2, equal blocks 4, 6 and 9, and blocks 2 to 4 covered.
func sampleBlockmap() *Blockmap {
	grid := core.Grid{BlockSize: 4096, ImageSize: 10*4096 + 17}
	m := NewBlockmap(grid, nil)
	m.MarkZero(0, 3)
	m.MarkDuplicates([]core.Block{4, 6, 9})
	m.Cover(grid.Run(2, 5))
	m.Merge()
	m.Reserve(grid.Run(6, 8))
	m.Reserve(grid.Run(9, 11))
	m.Unreserve(grid.Run(10, 11))
	return m
}

func checkSampleEntries(t *testing.T, m *Blockmap) {
	t.Helper()
	for b, want := range map[core.Block]Entry{
		0:  {Duplicate: true, Exemplar: true, Zero: true, Reference: 2},
		2:  {Covered: true, Duplicate: true, Zero: true, Reference: 0},
		3:  {Covered: true, Reference: 0},
		4:  {Covered: true, Duplicate: true, Exemplar: true, Reference: 2, Reservations: 2},
		7:  {Reference: 1, Reservations: 1},
		9:  {Duplicate: true, Reference: 4, Reservations: 2},
		10: {Reference: 1},
	} {
		if got := m.Entry(b); got != want {
			t.Errorf("block %d: got %+v, want %+v", b, got, want)
		}
	}
}

func TestEntriesFollowThePapersTable(t *testing.T) { checkSampleEntries(t, sampleBlockmap()) }

func TestVersion1BlockmapStillOpens(t *testing.T) {
	stored, err := os.ReadFile("testdata/blockmap-v1")
	must(t, err)
	m, err := DecodeBlockmap(stored, nil)
	must(t, err)
	checkSampleEntries(t, m)
}

func TestDamagedOrNewerBlockmapIsRefused(t *testing.T) {
	stored, err := sampleBlockmap().Encode()
	must(t, err)
	for i := range stored {
		flipped := slices.Clone(stored)
		flipped[i] ^= 4
		for _, damaged := range [][]byte{flipped, stored[:i]} {
			if _, err := DecodeBlockmap(damaged, nil); err == nil {
				t.Fatalf("damage at byte %d went unnoticed", i)
			}
		}
	}
	_, err = DecodeBlockmap(bytes.Replace(stored, []byte("map 1\n"), []byte("map 2\n"), 1), nil)
	if err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a newer version got %v", err)
	}
}

func TestDuplicatesSurviveStorage(t *testing.T) {
	const blocks = 3 << slabBits
	rapid.Check(t, func(t *rapid.T) {
		m, order := NewBlockmap(core.Grid{BlockSize: 512, ImageSize: 512 * blocks}, nil), make([]core.Block, blocks)
		for i, b := range rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)).Perm(blocks) {
			order[i] = core.Block(b)
		}
		var groups [][]core.Block
		sizes := rapid.SampledFrom([]int{2, 3, 9, 1<<slabBits - 4, 1 << slabBits})
		for _, size := range rapid.SliceOfN(sizes, 0, 8).Draw(t, "sizes") {
			if size <= len(order) {
				groups, order = append(groups, slices.Sorted(slices.Values(order[:size]))), order[size:]
				m.MarkDuplicates(groups[len(groups)-1])
			}
		}
		stored, _ := m.Encode()
		m, err := DecodeBlockmap(stored, nil)
		if err != nil || slices.ContainsFunc(order, m.Duplicate) {
			t.Fatalf("a lone block has become a duplicate, or: %v", err)
		}
		for _, group := range groups {
			if !slices.Equal(m.Copies(group[0]), group) || !slices.Equal(m.Copies(group[len(group)-1]), group) {
				t.Fatalf("the group of block %d has changed", group[0])
			}
		}
	})
}

func FuzzDecodeBlockmap(f *testing.F) {
	stored, _ := sampleBlockmap().Encode()
	f.Add(stored[bytes.IndexByte(stored, '\n')+1 : len(stored)-32])
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := DecodeBlockmap(seal(body), nil)
		if err != nil {
			return
		}
		encoded, _ := m.Encode()
		again, err := DecodeBlockmap(encoded, nil)
		if err != nil || again.apparentBlocks() != m.apparentBlocks() {
			t.Fatalf("does not survive a round trip: %v", err)
		}
	})
}

func TestEditsSurviveStorageAndStayApartFromRecoveredFiles(t *testing.T) {
	m := sampleBlockmap()
	want := Edits{Covered: []core.Run{m.grid.Run(5, 7)}, Uncovered: []core.Run{m.grid.Run(2, 3)}}
	m.Apply(Edits{Covered: []core.Run{m.grid.Run(4, 7)}, Uncovered: []core.Run{m.grid.Run(0, 3)}})
	stored, _ := m.Encode()
	m, err := DecodeBlockmap(stored, nil)
	if err != nil || !m.Edits().Equal(want) || !m.Excluded(5) || m.Excluded(4) || m.Covered(2) {
		t.Errorf("got %+v, %v", m.Edits(), err)
	}
}

func randomlyCovered(rng *rand.Rand, grid core.Grid) *Blockmap {
	m := NewBlockmap(grid, nil)
	for range rng.IntN(6) {
		at := rng.Int64N(grid.ImageSize)
		m.Apply(Edits{Covered: []core.Run{{Offset: at, Length: min(1+rng.Int64N(3000), grid.ImageSize-at)}}})
	}
	return m
}

func offsetsOf(runs []core.Run) (offsets []int64) {
	for _, run := range runs {
		for at := run.Offset; at < run.End(); at++ {
			offsets = append(offsets, at)
		}
	}
	return offsets
}

func TestRestAndDifferenceMatchAByteByByteCountAcrossGrids(t *testing.T) {
	const size = 20_001
	rng := rand.New(rand.NewPCG(3, 3))
	for range 40 {
		fine := randomlyCovered(rng, core.Grid{BlockSize: 512, ImageSize: size})
		coarse := randomlyCovered(rng, core.Grid{BlockSize: 2048, Offset: 1536, ImageSize: size})
		var uncovered, onlyFine []int64
		for at := range int64(size) {
			if !coarse.Covered(coarse.grid.BlockAt(at)) {
				uncovered = append(uncovered, at)
				if fine.Covered(fine.grid.BlockAt(at)) {
					onlyFine = append(onlyFine, at)
				}
			}
		}
		if got := fine.CoveredBeyond(coarse); !slices.Equal(offsetsOf(got), onlyFine) {
			t.Fatalf("%v less %v is not %v", fine.Coverage(), coarse.Coverage(), got)
		}
		stretch, rest := core.Run{Offset: rng.Int64N(size), Length: rng.Int64N(size)}, coarse.Rest()
		want := uncovered[min(stretch.Offset, rest.Size()):min(stretch.End(), rest.Size())]
		if got := rest.Locate(stretch); rest.Size() != int64(len(uncovered)) || !slices.Equal(offsetsOf(got), want) {
			t.Fatalf("%v of %v is not at %v", stretch, rest.Runs(), got)
		}
	}
}
