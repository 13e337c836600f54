package schedule_test

import (
	"hash/crc32"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fixtures/demo"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

const paperBlock = 16 << 10

func TestThePapersRunningExample(t *testing.T) {
	image, files := demo.Lesson()
	png1, photo, png2 := files[0], files[1], files[2]
	e := rig.New(t, image, config.Options{})
	expect := func(step string, blockmap *fileMirror.Blockmap, covered, reserved []core.Block, vectors ...[]core.Block) {
		t.Helper()
		for b := range core.Block(14) {
			want := fileMirror.Entry{Reference: 1, Duplicate: b == 8 || b == 12, Exemplar: b == 8}
			switch {
			case b == 8:
				want.Reference = 2
			case b == 12:
				want.Reference = 8
			case slices.Contains(covered, b):
				want.Covered, want.Reference = true, 0
			case slices.Contains(reserved, b):
				want.Reservations = 1
			}
			if got := blockmap.Entry(b); got != want {
				t.Errorf("%s: block %d is %+v, want %+v", step, b, got, want)
			}
		}
		if got := heldBlocks(e); blockmap == e.Found.Blockmap && !slices.EqualFunc(got, vectors, slices.Equal) {
			t.Errorf("%s: the blockvectors are %v, want %v", step, got, vectors)
		}
	}

	rig.Must(t, e.SurveyAndMap(t.Context()))
	if grid := e.Found.Blockmap.Grid(); grid.BlockSize != paperBlock || grid.Offset != 0 || grid.Blocks() != 14 {
		t.Fatalf("inferred %+v", grid)
	}
	bare, err := fileMirror.DecodeBlockmap(e.Saver().Blockmap, nil)
	rig.Must(t, err)
	expect("step 1", bare, nil, nil)
	var pngEnds []core.Block
	for _, footer := range e.Found.Footers {
		if e.Options.Formats[footer.Format].Name == "png" {
			pngEnds = append(pngEnds, e.Found.Blockmap.Grid().BlockAt(footer.Offset))
		}
	}
	if !slices.Equal(pngEnds, []core.Block{5, 11}) {
		t.Errorf("step 1: IEND footers in blocks %v", pngEnds)
	}

	expect("step 2", e.Found.Blockmap, []core.Block{3, 4}, []core.Block{1, 2, 6, 7}, []core.Block{1, 2}, []core.Block{6, 7})
	if got := e.Found.Blockmap.Apparent(5); got != 3 {
		t.Errorf("step 3: actual block 5 is apparent %d, want 3", got)
	}

	rig.Must(t, e.Contiguous.Pass(t.Context()))
	if e.Found.Blockmap.Covered(5) {
		t.Error("step 3: coverage reached the primary map before the merge")
	}
	e.Found.Merge()
	expect("step 3", e.Found.Blockmap, []core.Block{1, 2, 3, 4, 5}, []core.Block{6, 7}, []core.Block{6, 7})

	e.Reassembly.OpenF1()
	rig.Must(t, e.Reassembly.PreparePools(t.Context()))
	round := e.Found.Candidates
	if len(round) != 1 || !round[0].Is(candidate.Queued) {
		t.Fatalf("step 4: F1 serves %d candidates, want only <6,7>", len(round))
	}
	_, _, err = e.Reassembly.Round(t.Context())
	rig.Must(t, err)
	if joins := round[0].Best.Joins; len(joins) != 1 || joins[0].At != 2*paperBlock || joins[0].Offset != 10*paperBlock {
		t.Errorf("step 4: the joins are %+v, want block 10 after <6,7>", joins)
	}
	block := image[10*paperBlock:][:paperBlock]
	if _, crc := round[0].Format.ValidateBlock(block, core.Certain); uint32(crc) != crc32.ChecksumIEEE(block) {
		t.Error("step 4: the block state of block 10 is not its CRC")
	}

	e.Found.Merge()
	expect("step 5", e.Found.Blockmap, []core.Block{1, 2, 3, 4, 5, 6, 7, 10, 11}, nil)
	if served, _, _ := e.Reassembly.Round(t.Context()); served || e.Reassembly.OpenF2() {
		t.Error("step 5: the queue should be empty, and F2 unused")
	}

	rig.Must(t, e.Conclude())
	records := rig.ReadCase(t, e).WantValidated(photo, png1, png2)
	if records[1].Phase != core.PhaseC || records[2].Phase != core.PhaseF1 {
		t.Errorf("recovered in %s and %s", records[1].Phase, records[2].Phase)
	}
}

// heldBlocks lists the blocks that each candidate has reserved.
func heldBlocks(e *schedule.Run) (vectors [][]core.Block) {
	for _, c := range e.Found.Candidates {
		var blocks []core.Block
		for _, run := range c.Reserved {
			for b, end := e.Found.Blockmap.Grid().Touched(run); b < end; b++ {
				blocks = append(blocks, b)
			}
		}
		if blocks != nil {
			vectors = append(vectors, blocks)
		}
	}
	return vectors
}
