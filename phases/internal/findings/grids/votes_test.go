package grids

import (
	"slices"
	"testing"
)

func TestGridInference(t *testing.T) {
	every := func(size, offset int64, n int) (starts []int64) {
		for i := range int64(n) {
			starts = append(starts, offset+size*3*i)
		}
		return starts
	}
	sector63 := int64(63 * 512)
	for name, test := range map[string]struct {
		starts            []int64
		blockSize         int64
		offset            *int64
		wantSize, wantOff int64
	}{
		"no files":           {wantSize: 4096},
		"one file":           {starts: []int64{1<<20 + 512}, wantSize: 4096, wantOff: 512},
		"large clusters":     {starts: every(128<<10, 4096, 20), wantSize: 128 << 10, wantOff: 4096},
		"a few strays":       {starts: append(every(4096, sector63, 50), 512, 1024), wantSize: 4096, wantOff: 3584},
		"orderly strays":     {starts: append(every(4096, 0, 30), 1024, 3072), wantSize: 1024},
		"two grids":          {starts: slices.Concat(every(4096, 0, 20), every(4096, sector63, 20)), wantSize: 512},
		"size given":         {starts: every(4096, sector63, 20), blockSize: 2048, wantSize: 2048, wantOff: 1536},
		"offset given":       {starts: every(4096, 512, 20), offset: &sector63, wantSize: 1024, wantOff: 512},
		"both given":         {starts: every(512, 0, 20), blockSize: 8192, offset: &sector63, wantSize: 8192, wantOff: 7680},
		"size not a power 2": {starts: every(1536, 0, 20), blockSize: 1536, wantSize: 1536},
	} {
		var votes Tally
		for _, start := range test.starts {
			votes.add(start)
		}
		if got := votes.infer(test.blockSize, test.offset); got.BlockSize != test.wantSize || got.Offset != test.wantOff {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
