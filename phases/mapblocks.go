package phases

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/arena"
)

// MapBlocks reads the whole evidence, and returns a blockmap in which the blank and the duplicate blocks are marked and
// nothing is covered. Its large tables lie in unnamed files in the scratch folder. progress is told how far it has read.
func MapBlocks(
	ctx context.Context, evidence *fileMirror.Evidence, grid core.Grid, scratch string, progress func(offset int64),
) (*fileMirror.Blockmap, error) {
	// This engine has no case, so no checkpoint may fall due.
	e := &Engine{options: Options{CheckpointEvery: math.MaxInt64}, evidence: evidence, window: core.Run{Length: evidence.Size()}}
	e.scratch = arena.New(scratch, 0)
	hashes, err := e.hashEveryBlock(ctx, grid, progress)
	if err != nil {
		return nil, err
	}
	blockmap := fileMirror.NewBlockmap(grid, e.scratch)
	e.markBlank(blockmap, hashes)
	err = e.markDuplicates(ctx, blockmap, hashes)
	return blockmap, cmp.Or(stillThere(evidence), err)
}

func (e *Engine) hashEveryBlock(ctx context.Context, grid core.Grid, progress func(offset int64)) (all []chunkHashes, err error) {
	type hashed struct {
		run    core.Run
		hashes chunkHashes
	}
	defer e.evidence.Sweep()()
	blocks := core.Block(max(chunkSize/grid.BlockSize, 1)) // in each job, so that no block is hashed twice
	jobs := int((grid.Blocks() + blocks - 1) / blocks)
	err = inOrder(ctx, e.options.workers(), jobs, func(i int) hashed {
		first := core.Block(i) * blocks
		run := grid.Run(first, min(first+blocks, grid.Blocks()))
		if e.evidence.IsHole(run) {
			return hashed{run: run}
		}
		e.evidence.Load(run)
		defer e.evidence.Release(run)
		return hashed{run, mending(e.evidence, func() chunkHashes { return e.hashBlocks(run, grid) })}
	}, func(h hashed) error {
		if slices.ContainsFunc(h.hashes.Hashes, func(hash uint64) bool { return hash != blankHash }) {
			e.found.data = append(e.found.data, h.run)
			all = append(all, h.hashes.keptIn(e.scratch))
		}
		progress(h.run.End())
		return stillThere(e.evidence)
	})
	return all, err
}

// stillThere fails once the evidence has gone away, since all that is read from then on would pass for blank.
func stillThere(evidence *fileMirror.Evidence) error {
	if err := evidence.Err(); err != nil {
		return fmt.Errorf("the evidence has gone away, since %w: bring it back and run the command again", err)
	}
	return nil
}
