package search

import (
	"context"
	"fmt"
	"sort"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

func scoreBlocks(ctx context.Context, image core.Image, grid core.Grid, format *core.Format, runs []core.Run) (blocks []boundary, verdict core.Verdict) {
	c := newCursor(ctx, image, grid, format)
	c.spacing = format.MaxSize
	c.extend(runs, func(start int64, score float64) { blocks = append(blocks, boundary{start, score}) })
	return blocks, c.verdictAtEnd()
}

// namedDips names the stretches that do not fit what comes before them.
func namedDips(blocks []boundary) (doubts []string) {
	_, dips := profile(blocks)
	for _, d := range dips {
		if d.depth() > threshold.DeepestDip {
			doubts = append(doubts, fmt.Sprintf("the data from byte %d does not fit what comes before it", blocks[d.peak].offset))
		}
	}
	return doubts
}

// Audit returns the doubts about a complete layout whose joins only step over covered blocks. The next free block is
// so likely that no rival is looked for, but it still has to fit.
func Audit(ctx context.Context, image core.Image, grid core.Grid, format *core.Format, runs []core.Run) (doubts []string) {
	if format.ContiguousOnly {
		return []string{"it lies around other files, and its format cannot check a join"}
	}
	defer func() {
		if value := recover(); value == (interrupted{}) {
			doubts = []string{"the run ended before its joins were checked"}
		} else if value != nil {
			panic(value)
		}
	}()
	blocks, verdict := scoreBlocks(ctx, image, grid, format, runs)
	if verdict.Status == core.Broken {
		return []string{verdict.Reason}
	}
	if verdict.Doubt != "" {
		doubts = append(doubts, verdict.Doubt)
	}
	named := JoinNamedIn(verdict.Doubt)
	for _, at := range core.NewBlockvector(image, runs...).Joins() {
		i := sort.Search(len(blocks), func(i int) bool { return blocks[i].offset >= at })
		if at != named && fitOf(blocks[i:]) < threshold.JoinScore {
			doubts = append(doubts, fmt.Sprintf("the join at byte %d is weakly supported", at))
		}
	}
	return append(doubts, namedDips(blocks)...)
}
