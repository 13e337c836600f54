package phases

import (
	"context"
	"time"

	"sherd/core"
	"sherd/fileMirror"
)

// Milestone names the end of a step of the run, as a class would follow it.
type Milestone string

// The milestones.
const (
	// Started comes before the first byte is read.
	Started Milestone = "started"
	// Surveyed follows each chunk of the survey.
	Surveyed Milestone = "surveyed"
	// Indexed follows the marking of blank and duplicate blocks.
	Indexed Milestone = "indexed"
	// Merged follows a merge of new coverage into the apparent image.
	Merged Milestone = "merged"
	// Passed follows a later pass of phase C that recovered something, before its merge.
	Passed Milestone = "passed"
	// Searched follows a turn that changed a candidate's layout, before its merge.
	Searched Milestone = "searched"
)

// BlockStatus is one block of a tiny image, in the letters of the Scalpel3 paper.
type BlockStatus struct {
	Covered, Duplicate, Exemplar, Zero bool
	// Claimed says that the block is covered in the shadow map only.
	Claimed      bool
	Reference    int64
	Reservations int
}

// listedBlocks is the most blocks that a Snapshot lists one by one.
const listedBlocks = 64

// watched reports that someone follows the run step by step. Turns are then as short as can be.
func (e *Engine) watched() bool { return e.control.pace > 0 || e.control.stepping }

// reach ends a step. A paced run waits here, and a single step is over.
func (e *Engine) reach(ctx context.Context, milestone Milestone) error {
	blocks := listBlocks(e.blockmap)
	e.monitor.update(func(s *Snapshot) { s.Milestone, s.Steps, s.Blocks = milestone, s.Steps+1, blocks })
	e.control.stepping = false
	for started := time.Now(); !e.control.paused && time.Since(started) < e.control.pace; {
		if err := e.takeCommand(ctx, time.After(e.control.pace-time.Since(started))); err != nil {
			return err
		}
	}
	return e.attend(ctx)
}

func listBlocks(blockmap *fileMirror.Blockmap) (blocks []BlockStatus) {
	if blockmap == nil || blockmap.Grid().Blocks() > listedBlocks {
		return nil
	}
	for b := range blockmap.Grid().Blocks() {
		entry := blockmap.Entry(b)
		blocks = append(blocks, BlockStatus{
			entry.Covered, entry.Duplicate, entry.Exemplar, entry.Zero,
			blockmap.Claimed(blockmap.Grid().Run(b, b+1)), entry.Reference, entry.Reservations,
		})
	}
	return blocks
}

// layoutsOf adds up the sizes and runs of candidates, to notice that a turn has changed one.
func layoutsOf(candidates []*candidate) (sum core.Run) {
	for _, c := range candidates {
		sum.Offset, sum.Length = sum.Offset+int64(len(c.Best.Runs)), sum.Length+c.Best.Verdict.ValidatesTo
	}
	return sum
}
