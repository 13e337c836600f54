package phases

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"sherd/core"
	"sherd/fileMirror"
)

// markDuplicates finds the equal blocks outside the validated files, and confirms equal hashes by comparing the bytes,
// since evidence can be made to collide. It reads the groups in the order of the disk.
func (e *Engine) markDuplicates(ctx context.Context, blockmap *fileMirror.Blockmap, chunks []chunkHashes) error {
	const groupsPerJob = 256
	grid := blockmap.Grid()
	suspects := repeatedHashes(e.scratch, e.uncoveredHashes(grid, chunks), uint(totalLength(e.found.data)/grid.BlockSize))
	starts := suspects.groupStarts(e.scratch)
	read := func(b core.Block) []byte { return core.Read(e.evidence, grid.Run(b, b+1)) }
	return inOrder(ctx, e.options.workers(), (len(starts)+groupsPerJob-1)/groupsPerJob, func(job int) (groups [][]core.Block) {
		for _, start := range starts[job*groupsPerJob : min((job+1)*groupsPerJob, len(starts))] {
			group := []core.Block{suspects.blocks[start]}
			for i := int(start) + 1; i < suspects.Len() && suspects.hashes[i] == suspects.hashes[start] && ctx.Err() == nil; i++ {
				if mending(e.evidence, func() bool { return bytes.Equal(read(group[0]), read(suspects.blocks[i])) }) {
					group = append(group, suspects.blocks[i])
				}
			}
			if len(group) > 1 {
				groups = append(groups, group)
			}
		}
		return groups
	}, func(groups [][]core.Block) error {
		for _, group := range groups {
			blockmap.MarkDuplicates(group)
		}
		return e.attend(ctx)
	})
}

// uncoveredHashes leaves out the blocks that lie in validated files, which no search will try.
func (e *Engine) uncoveredHashes(grid core.Grid, chunks []chunkHashes) iter.Seq2[core.Block, uint64] {
	e.recovered.index()
	return func(yield func(core.Block, uint64) bool) {
		pieces := e.recovered.pieces
		for b, hash := range eachHashed(chunks) {
			run := grid.Run(b, b+1)
			for len(pieces) > 0 && pieces[0].End() <= run.Offset {
				pieces = pieces[1:]
			}
			// A file off the grid may be part of a container, which needs its blocks.
			if covered := len(pieces) > 0 && pieces[0].Offset <= run.Offset && startsBlock(grid, pieces[0].Offset); !covered && !yield(b, hash) {
				return
			}
		}
	}
}

// hashedBlocks sorts by hash, and then by block.
type hashedBlocks struct {
	hashes []uint64
	blocks []core.Block
}

func (h hashedBlocks) Len() int { return len(h.hashes) }

func (h hashedBlocks) Less(i, j int) bool {
	return h.hashes[i] < h.hashes[j] || h.hashes[i] == h.hashes[j] && h.blocks[i] < h.blocks[j]
}

func (h hashedBlocks) Swap(i, j int) {
	h.hashes[i], h.hashes[j], h.blocks[i], h.blocks[j] = h.hashes[j], h.hashes[i], h.blocks[j], h.blocks[i]
}

// groupStarts returns the first place of each hash that occurs twice, in the order of those first blocks.
func (h hashedBlocks) groupStarts(memory core.Allocator) []int64 {
	starts := core.NewTable[int64](memory, h.Len()/2)[:0]
	for i := 0; i+1 < h.Len(); i++ {
		if h.hashes[i] == h.hashes[i+1] && (i == 0 || h.hashes[i] != h.hashes[i-1]) {
			starts = append(starts, int64(i))
		}
	}
	slices.SortFunc(starts, func(a, b int64) int { return cmp.Compare(h.blocks[a], h.blocks[b]) })
	return starts
}

// repeatedHashes returns, sorted, those of about so many blocks whose hash may occur twice. Two bitmaps rule out most
// blocks first, so that few need sorting.
func repeatedHashes(memory core.Allocator, all iter.Seq2[core.Block, uint64], blocks uint) hashedBlocks {
	const blocksPerWord = 8
	words := 1 << bits.Len(blocks/blocksPerWord)
	once, twice := core.NewTable[uint64](memory, words), core.NewTable[uint64](memory, words)
	slot := func(hash uint64) (word, bit uint64) { return hash >> 6 & uint64(words-1), 1 << (hash & 63) }
	count := 0
	for _, hash := range all {
		word, bit := slot(hash)
		if once[word]&bit != 0 {
			count += 2 - bits.OnesCount64(twice[word]&bit) // the second also counts the first
			twice[word] |= bit
		}
		once[word] |= bit
	}
	suspects := hashedBlocks{core.NewTable[uint64](memory, count)[:0], core.NewTable[core.Block](memory, count)[:0]}
	for b, hash := range all {
		if word, bit := slot(hash); twice[word]&bit != 0 {
			suspects.hashes, suspects.blocks = append(suspects.hashes, hash), append(suspects.blocks, b)
		}
	}
	sort.Sort(suspects)
	return suspects
}
