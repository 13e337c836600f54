package phases

import (
	"bytes"
	"cmp"
	"context"
	"math/bits"
	"slices"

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
	for b := first; b < end; b++ {
		if block := core.Read(e.evidence, grid.Run(b, b+1)); !vecscan.IsZero(block) {
			h.Hashes[b-first] = max(xxh3.Hash(block), blankHash+1)
		}
	}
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
		return mending(e.evidence, func() chunkHashes { return e.hashBlocks(e.found.data[i], grid) })
	}, func(h chunkHashes) error {
		settled = append(settled, h)
		return e.attend(ctx)
	})
	if err != nil {
		return err
	}
	e.blockmap = fileMirror.NewBlockmap(grid)
	e.blockmap.Sample = e.imageSample
	next, end := grid.Touched(e.window)
	eachHashed(settled, func(b core.Block, _ uint64) {
		e.blockmap.MarkZero(next, b)
		next = b + 1
	})
	e.blockmap.MarkZero(next, end)
	e.markDuplicates(repeatedHashes(settled))
	s := &e.saver
	if s.bareBlockmap, err = e.blockmap.Encode(); err != nil {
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

// eachHashed visits every block that is not blank, once and in order.
func eachHashed(chunks []chunkHashes, visit func(b core.Block, hash uint64)) {
	var next core.Block
	for _, chunk := range chunks {
		for i, hash := range chunk.Hashes {
			if b := chunk.First + core.Block(i); hash != blankHash && b >= next {
				visit(b, hash)
				next = b + 1
			}
		}
	}
}

type hashedBlock struct {
	hash  uint64
	block core.Block
}

// repeatedHashes returns, sorted by hash, the blocks whose hash may occur twice. Two bitmaps rule out most blocks
// first, so that few need sorting.
func repeatedHashes(chunks []chunkHashes) []hashedBlock {
	var blocks uint
	for _, chunk := range chunks {
		blocks += uint(len(chunk.Hashes))
	}
	const blocksPerWord = 8
	words := uint64(1) << bits.Len(blocks/blocksPerWord)
	once, twice := make([]uint64, words), make([]uint64, words)
	slot := func(hash uint64) (word, bit uint64) { return hash >> 6 & (words - 1), 1 << (hash & 63) }
	eachHashed(chunks, func(_ core.Block, hash uint64) {
		word, bit := slot(hash)
		twice[word] |= once[word] & bit
		once[word] |= bit
	})
	var suspects []hashedBlock
	eachHashed(chunks, func(b core.Block, hash uint64) {
		if word, bit := slot(hash); twice[word]&bit != 0 {
			suspects = append(suspects, hashedBlock{hash, b})
		}
	})
	slices.SortFunc(suspects, func(a, b hashedBlock) int {
		return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.block, b.block))
	})
	return suspects
}

// markDuplicates confirms equal hashes by comparing the bytes, since evidence can be made to collide.
func (e *Engine) markDuplicates(suspects []hashedBlock) {
	grid := e.blockmap.Grid()
	read := func(b core.Block) []byte { return core.Read(e.evidence, grid.Run(b, b+1)) }
	for i := 0; i < len(suspects); {
		exemplar := suspects[i]
		group := []core.Block{exemplar.block}
		for i++; i < len(suspects) && suspects[i].hash == exemplar.hash; i++ {
			if mending(e.evidence, func() bool { return bytes.Equal(read(exemplar.block), read(suspects[i].block)) }) {
				group = append(group, suspects[i].block)
			}
		}
		if len(group) > 1 {
			e.blockmap.MarkDuplicates(group)
		}
	}
}
