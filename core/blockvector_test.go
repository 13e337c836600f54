package core_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"sherd/core"
)

func TestBlockvectorReadsLikeItsConcatenatedRuns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	image := make(core.MemoryImage, 251)
	for i := range image {
		image[i] = byte(i)
	}
	vector := core.NewBlockvector(image)
	var want []byte
	for range 5000 {
		if rng.IntN(4) == 0 {
			want = want[:rng.IntN(len(want)+1)]
			vector.Truncate(int64(len(want)))
		} else {
			run := core.Run{Offset: rng.Int64N(26) * 10, Length: rng.Int64N(4) * 10}
			want = append(want, image[run.Offset:min(run.End(), image.Size())]...)
			before := vector.Clone()
			vector.Append(run)
			if !bytes.HasPrefix(want, before.Bytes(0, int(before.Len()))) {
				t.Fatal("a clone changed with its original")
			}
		}
		from := rng.IntN(len(want) + 1)
		if got := vector.Bytes(int64(from), len(want)-from); got == nil || !bytes.Equal(got, want[from:]) {
			t.Fatalf("from %d: got %v, want %v", from, got, want[from:])
		}
		if vector.Bytes(int64(from), len(want)-from+1) != nil {
			t.Fatal("read past the end")
		}
		joins := vector.Joins()
		for at := range want { // every byte of the image holds its own offset
			if vector.Locate(int64(at)) != int64(want[at]) {
				t.Fatalf("byte %d is located at %d, want %d", at, vector.Locate(int64(at)), want[at])
			}
			if at > 0 && want[at] != want[at-1]+1 {
				if joins[0] != int64(at) {
					t.Fatalf("joins %v lack %d", vector.Joins(), at)
				}
				joins = joins[1:]
			}
		}
		if len(joins) > 0 {
			t.Fatalf("false joins %v", joins)
		}
	}
}

func TestGridBlocksTileTheImage(t *testing.T) {
	for _, grid := range []core.Grid{
		{BlockSize: 4096, ImageSize: 1}, {BlockSize: 4096, ImageSize: 8192},
		{BlockSize: 4096, Offset: 3584, ImageSize: 20000}, {BlockSize: 1536, Offset: 512, ImageSize: 300},
	} {
		var next int64
		for b := range grid.Blocks() {
			run := grid.Run(b, b+1)
			first, end := grid.Touched(run)
			if run.Offset != next || run.Length <= 0 || first != b || end != b+1 ||
				b > 0 && run.Offset%grid.BlockSize != grid.Offset {
				t.Fatalf("%+v: block %d is %+v", grid, b, run)
			}
			next = run.End()
		}
		if next != grid.ImageSize {
			t.Errorf("%+v: the blocks end at %d", grid, next)
		}
	}
}
