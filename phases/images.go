package phases

import (
	"context"
	"runtime"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/support/arena"
	"sherd/phases/internal/survey/blockhash"
)

// ReadPartitions returns the partition table of an image. An unreadable sector of evidence counts as zeros.
func ReadPartitions(image core.Image) (table partition.Table, err error) {
	return evidence.ReadPartitions(image)
}

// MapBlocks reads the whole image, and returns a blockmap in which the blank and the duplicate blocks are marked and
// nothing is covered. Its large tables lie in unnamed files in the scratch folder. progress is told how far it has read.
func MapBlocks(
	ctx context.Context, opened *fileMirror.Evidence, grid core.Grid, scratch string, progress func(offset int64),
) (*fileMirror.Blockmap, error) {
	marker := blockhash.Marker{
		Image: opened, Workers: runtime.GOMAXPROCS(0), Scratch: arena.New(scratch, 0),
		Between: func() error { return opened.CheckPresence(evidence.TryAgain) },
	}
	return marker.MapImage(ctx, grid, progress)
}
