// Package blockhash hashes the blocks of an image, to find those that are blank or duplicates.
package blockhash

import (
	"iter"

	"github.com/zeebo/xxh3"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/vecscan"
)

// blankHash stands for a block of zeros. No other block gets it.
const blankHash = 0

// Chunk holds a hash for each block of a grid that touches a chunk. Chunks of zeros have none.
type Chunk struct {
	Grid   core.Grid  `cbor:"grid"`
	First  core.Block `cbor:"first"`
	Hashes []uint64   `cbor:"hashes"`
}

// Hash reads the blocks that touch a chunk.
func Hash(image core.Image, chunk core.Run, grid core.Grid) Chunk {
	first, end := grid.Touched(chunk)
	h := Chunk{Grid: grid, First: first, Hashes: make([]uint64, end-first)}
	whole := grid.Run(first, end)
	data := core.Read(image, whole)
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

// KeptIn returns the hashes in memory that can be paged out.
func (h Chunk) KeptIn(memory core.Allocator) Chunk {
	h.Hashes = core.CloneTable(memory, h.Hashes)
	return h
}

// BlankRuns returns the parts of the chunk that lie in blank blocks.
func (h Chunk) BlankRuns(chunk core.Run) (runs []core.Run) {
	for i, hash := range h.Hashes {
		if b := h.First + core.Block(i); hash == blankHash {
			runs = runlist.Add(runs, runlist.Overlap(chunk, h.Grid.Run(b, b+1)))
		}
	}
	return runs
}

// eachHashed yields every block that is not blank, once and in order.
func eachHashed(chunks []Chunk) iter.Seq2[core.Block, uint64] {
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
