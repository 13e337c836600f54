package survey_test

import (
	"slices"
	"testing"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
)

func TestBlankAndDuplicateBlocksAreMarkedOnTheFinalGrid(t *testing.T) {
	// The first chunks are hashed before any file has shown that the grid is shifted.
	twice := rig.Noise(1, rig.Block)
	image := slices.Concat(rig.Noise(2, 512), twice, make([]byte, 2*evidence.ChunkSize), twice, rig.Noise(3, rig.Block), rig.Sample("png", 1))
	e := rig.New(t, image, config.Options{Workers: 1})
	rig.Must(t, e.Carve(t.Context()))
	second := core.Block(2 + 2*evidence.ChunkSize/rig.Block)
	for b := range e.Found.Blockmap.Grid().Blocks() {
		entry := e.Found.Blockmap.Entry(b)
		if entry.Zero != (b > 1 && b < second) || entry.Duplicate != (b >= 1 && b <= second) {
			t.Fatalf("block %d is %+v", b, entry)
		}
	}
}
