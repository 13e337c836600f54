package contiguous

import (
	"context"
	"fmt"

	"sherd/core"
	"sherd/phases/internal/contiguous/indirect"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/support/pipeline"
)

// HideIndirectBlocks covers the pointer blocks that ext2 and ext3 put inside larger files, so that every format steps over
// them. The image is searched for them only if file starts show such a volume.
func (p Phase) HideIndirectBlocks(ctx context.Context) error {
	var starts []int64
	for _, c := range p.found.Candidates {
		starts = append(starts, c.Offset)
	}
	for _, file := range p.found.Files.List {
		if len(file) > 1 { // so that a resumed run sees the same volumes
			starts = append(starts, file[0].Offset)
		}
	}
	var blocks []core.Run
	for _, volume := range evidence.Retry(p.Image, func() []indirect.Volume { return indirect.Volumes(p.Image, starts) }) {
		before := len(blocks)
		err := pipeline.InOrder(ctx, p.Options.Threads(), len(p.found.Data), func(i int) []core.Run {
			return evidence.Retry(p.Image, func() []core.Run { return volume.Find(p.Image, p.found.Data[i]) })
		}, func(runs []core.Run) error {
			blocks = append(blocks, runs...)
			return p.Control.Attend(ctx)
		})
		if err != nil {
			return err
		}
		const line = "stepping over %d indirect blocks of an ext2 or ext3 volume at offset %d"
		p.Monitor.Log(fmt.Sprintf(line, len(blocks)-before, volume.Start))
	}
	p.found.StepOver(blocks)
	return nil
}
