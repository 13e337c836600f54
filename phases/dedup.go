package phases

import (
	"bytes"
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/vecscan"
)

// blankHash stands for a block of zeros. No other block gets it.
const blankHash = 0

// chunkHashes holds a hash for each block of a grid that touches a chunk. Chunks of zeros have none.
type chunkHashes struct {
	chunk  core.Run
	grid   core.Grid
	first  core.Block
	hashes []uint64
}

func (e *Engine) hashBlocks(chunk core.Run, grid core.Grid) chunkHashes {
	first, end := grid.Touched(chunk)
	h := chunkHashes{chunk: chunk, grid: grid, first: first, hashes: make([]uint64, end-first)}
	for b := first; b < end; b++ {
		if block := core.Read(e.evidence, grid.Run(b, b+1)); !vecscan.IsZero(block) {
			h.hashes[b-first] = max(xxh3.Hash(block), blankHash+1)
		}
	}
	return h
}

// blankRuns returns the parts of the chunk that lie in blank blocks.
func (h chunkHashes) blankRuns() (runs []core.Run) {
	for i := 0; i < len(h.hashes); i++ {
		first := i
		for i < len(h.hashes) && h.hashes[i] == blankHash {
			i++
		}
		start := max(h.grid.Start(h.first+core.Block(first)), h.chunk.Offset)
		if end := min(h.grid.Start(h.first+core.Block(i)), h.chunk.End()); start < end {
			runs = append(runs, core.Run{Offset: start, Length: end - start})
		}
	}
	return runs
}

// buildBlockmap starts a blockmap on a grid, and marks the blank and the duplicate blocks.
func (e *Engine) buildBlockmap(ctx context.Context, grid core.Grid, basis string) error {
	chunks := e.found.hashes
	e.monitor.setGrid(grid, basis)
	// Usually only the first few chunks were hashed by another guess, and need to be read again.
	var settled []chunkHashes
	err := inOrder(ctx, e.options.workers(), len(chunks), func(i int) chunkHashes {
		if chunks[i].grid == grid {
			return chunks[i]
		}
		return e.hashBlocks(chunks[i].chunk, grid)
	}, func(h chunkHashes) error {
		settled = append(settled, h)
		return nil
	})
	if err != nil {
		return err
	}
	e.blockmap = fileMirror.NewBlockmap(grid)
	next, end := grid.Touched(e.window)
	eachHashed(settled, func(b core.Block, _ uint64) {
		e.blockmap.MarkZero(next, b)
		next = b + 1
	})
	e.blockmap.MarkZero(next, end)
	e.markDuplicates(repeatedHashes(settled))
	for i := range chunks {
		chunks[i] = chunkHashes{chunk: chunks[i].chunk}
	}
	return nil
}

// eachHashed visits every block that is not blank, once and in order.
func eachHashed(chunks []chunkHashes, visit func(b core.Block, hash uint64)) {
	var next core.Block
	for _, chunk := range chunks {
		for i, hash := range chunk.hashes {
			if b := chunk.first + core.Block(i); hash != blankHash && b >= next {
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
		blocks += uint(len(chunk.hashes))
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
			if bytes.Equal(read(exemplar.block), read(suspects[i].block)) {
				group = append(group, suspects[i].block)
			}
		}
		if len(group) > 1 {
			e.blockmap.MarkDuplicates(group)
		}
	}
}
