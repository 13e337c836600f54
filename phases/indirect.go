package phases

import (
	"context"
	"fmt"

	"sherd/core"
	"sherd/phases/internal/indirect"
)

// hideIndirectBlocks covers the pointer blocks that ext2 and ext3 put inside larger files, so that every format
// steps over them. The image is searched for them only if file starts show such a volume.
func (e *Engine) hideIndirectBlocks(ctx context.Context) error {
	var starts []int64
	for _, c := range e.candidates {
		starts = append(starts, c.offset)
	}
	for _, file := range e.recovered.files {
		if len(file) > 1 { // so that a resumed run sees the same volumes
			starts = append(starts, file[0].Offset)
		}
	}
	e.indirect = nil
	for _, volume := range mending(e.evidence, func() []indirect.Volume { return indirect.Volumes(e.evidence, starts) }) {
		before := len(e.indirect)
		err := inOrder(ctx, e.options.workers(), len(e.found.data), func(i int) []core.Run {
			return mending(e.evidence, func() []core.Run { return volume.Find(e.evidence, e.found.data[i]) })
		}, func(runs []core.Run) error {
			e.indirect = append(e.indirect, runs...)
			return e.attend(ctx)
		})
		if err != nil {
			return err
		}
		e.monitor.log(fmt.Sprintf("stepping over %d indirect blocks of an ext2 or ext3 volume at offset %d", len(e.indirect)-before, volume.Start))
	}
	e.coverIndirectBlocks()
	return nil
}

// coverIndirectBlocks leaves those alone that share a block of the grid with other data, or that the operator has freed.
func (e *Engine) coverIndirectBlocks() {
	grid := e.blockmap.Grid()
	for _, run := range e.indirect {
		if grid.Run(grid.Touched(run)) == run && firstOverlap(e.Edits.Uncovered, run) == run.End() {
			e.blockmap.Cover(run)
		}
	}
}
