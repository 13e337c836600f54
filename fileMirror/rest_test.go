package fileMirror

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
)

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
