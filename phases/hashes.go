package phases

import (
	"cmp"
	"context"
	"iter"

	"github.com/zeebo/xxh3"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/vecscan"
)

// blankHash stands for a block of zeros. No other block gets it.
const blankHash = 0

// chunkHashes holds a hash for each block of a grid that touches a chunk. Chunks of zeros have none.
type chunkHashes struct {
	Grid   core.Grid  `cbor:"grid"`
	First  core.Block `cbor:"first"`
	Hashes []uint64   `cbor:"hashes"`
}

func (e *Engine) hashBlocks(chunk core.Run, grid core.Grid) chunkHashes {
	first, end := grid.Touched(chunk)
	h := chunkHashes{Grid: grid, First: first, Hashes: make([]uint64, end-first)}
	whole := grid.Run(first, end)
	data := core.Read(e.evidence, whole)
	block := func(i int) []byte {
		run := grid.Run(first+core.Block(i), first+core.Block(i+1))
		return data[run.Offset-whole.Offset:][:run.Length]
	}
	// In a pass of their own, the first touches of many pages wait for memory together.
	for i := range h.Hashes {
		if !vecscan.IsZero(block(i)) {
			h.Hashes[i] = blankHash + 1
		}
	}
	for i, hash := range h.Hashes {
		if hash != blankHash {
			h.Hashes[i] = max(xxh3.Hash(block(i)), blankHash+1)
		}
	}
	return h
}

// keptIn returns the hashes in memory that can be paged out.
func (h chunkHashes) keptIn(memory core.Allocator) chunkHashes {
	h.Hashes = core.CloneTable(memory, h.Hashes)
	return h
}

// blankRuns returns the parts of the chunk that lie in blank blocks.
func (h chunkHashes) blankRuns(chunk core.Run) (runs []core.Run) {
	for i := 0; i < len(h.Hashes); i++ {
		first := i
		for i < len(h.Hashes) && h.Hashes[i] == blankHash {
			i++
		}
		start := max(h.Grid.Start(h.First+core.Block(first)), chunk.Offset)
		if end := min(h.Grid.Start(h.First+core.Block(i)), chunk.End()); start < end {
			runs = append(runs, core.Run{Offset: start, Length: end - start})
		}
	}
	return runs
}

// buildBlockmap starts a blockmap on a grid, marks the blank and the duplicate blocks, and enters what has been found.
func (e *Engine) buildBlockmap(ctx context.Context, grid core.Grid, basis string) error {
	e.monitor.setGrid(grid, basis)
	// Usually only the first few chunks were hashed by another guess, and need to be read again.
	var settled []chunkHashes
	err := inOrder(ctx, e.options.workers(), len(e.found.data), func(i int) chunkHashes {
		if e.found.hashes != nil && e.found.hashes[i].Grid == grid {
			return e.found.hashes[i]
		}
		return mending(e.evidence, func() chunkHashes { return e.hashBlocks(e.found.data[i], grid) }).keptIn(e.scratch)
	}, func(h chunkHashes) error {
		settled = append(settled, h)
		return e.attend(ctx)
	})
	if err != nil {
		return err
	}
	blockmap := fileMirror.NewBlockmap(grid, e.newArena())
	blockmap.Sample = e.imageSample
	e.markBlank(blockmap, settled)
	// A checkpoint that is being written may still read the hashes, which go with their arena.
	if err := cmp.Or(e.markDuplicates(ctx, blockmap, settled), e.saver.wait()); err != nil {
		return err
	}
	e.blockmap, e.scratch = blockmap, e.newArena()
	s := &e.saver
	s.bareBlockmap, err = e.blockmap.Encode()
	if err != nil {
		return err
	}
	s.blockmap, s.hashes, e.found.hashes = []*checkpoint.Table{checkpoint.NewTable(s.bareBlockmap)}, checkpoint.Log[chunkHashes]{}, nil

	for _, c := range e.candidates {
		c.Reserved, c.Ends = nil, nil // they were in blocks of another size
	}
	if e.Stage == core.PhaseSurvey {
		e.Stage, e.Passes = core.PhaseC, 1
		if err := e.reach(ctx, Indexed); err != nil {
			return err
		}
	}
	e.enterFindings()
	for _, c := range e.candidates {
		if c.Best.Verdict.Promising && c.Abandoned == "" {
			e.reserve(c, e.unclaimedPrefix(c.Best))
		}
	}
	return nil
}

// markBlank marks the blocks of the window that have no hash.
func (e *Engine) markBlank(blockmap *fileMirror.Blockmap, chunks []chunkHashes) {
	next, end := blockmap.Grid().Touched(e.window)
	for b := range eachHashed(chunks) {
		blockmap.MarkZero(next, b)
		next = b + 1
	}
	blockmap.MarkZero(next, end)
}

// eachHashed yields every block that is not blank, once and in order.
func eachHashed(chunks []chunkHashes) iter.Seq2[core.Block, uint64] {
	return func(yield func(core.Block, uint64) bool) {
		var next core.Block
		for _, chunk := range chunks {
			for i, hash := range chunk.Hashes {
				if b := chunk.First + core.Block(i); hash != blankHash && b >= next {
					next = b + 1
					if !yield(b, hash) {
						return
					}
				}
			}
		}
	}
}
