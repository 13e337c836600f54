package phases

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
)

func TestFootersOfEveryKindAreFoundAcrossChunkBorders(t *testing.T) {
	const word = "END7!"
	for name, footer := range map[string]core.Signature{
		"literal":           {Literal: word},
		"reducible pattern": {Pattern: `END[0-9]!`},
		"general pattern":   {Pattern: `[^\x00]ND\d+!`},
		"function":          {Discover: func(data []byte) bool { return bytes.HasPrefix(data, []byte(word)) }},
	} {
		signatures, err := compileSignatures([]core.Format{{Name: "toy", Footers: []core.Signature{footer}}})
		must(t, err)
		const border = 1024
		for at := border - len(word); at <= border; at++ {
			image := make(core.MemoryImage, border+len(word))
			copy(image[at:], word)
			found := signatures.footers.find(nil, image, core.Run{Length: border})
			found = signatures.footers.find(found, image, core.Run{Offset: border, Length: int64(len(word))})
			if len(found) != 1 || found[0].offset != int64(at) {
				t.Errorf("%s at %d: found %v", name, at, found)
			}
		}
	}
}

func TestABadSignatureNamesItsFormat(t *testing.T) {
	for _, bad := range []core.Signature{{}, {Pattern: "("}} {
		_, err := compileSignatures([]core.Format{{Name: "toy", Headers: []core.Signature{bad}}})
		if err == nil || !bytes.Contains([]byte(err.Error()), []byte("toy")) {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
}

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
		var votes gridVotes
		for _, start := range test.starts {
			votes.add(start)
		}
		if got := votes.infer(test.blockSize, test.offset); got.BlockSize != test.wantSize || got.Offset != test.wantOff {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestBlankAndDuplicateBlocksAreMarkedOnTheFinalGrid(t *testing.T) {
	// The first chunks are hashed before any file has shown that the grid is shifted.
	twice := noise(1, testBlock)
	image := slices.Concat(noise(2, 512), twice, make([]byte, 2*chunkSize), twice, noise(3, testBlock), sample("png", 1))
	e := newEngine(t, image, Options{Workers: 1})
	must(t, e.Run(t.Context()))
	second := core.Block(2 + 2*chunkSize/testBlock)
	for b := range e.blockmap.Grid().Blocks() {
		entry := e.blockmap.Entry(b)
		if entry.Zero != (b > 1 && b < second) || entry.Duplicate != (b >= 1 && b <= second) {
			t.Fatalf("block %d is %+v", b, entry)
		}
	}
}
