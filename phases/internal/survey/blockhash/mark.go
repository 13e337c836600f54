package blockhash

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
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/support/pipeline"
)

// Marker enters hashes into a new blockmap.
type Marker struct {
	Image   *fileMirror.Evidence
	Workers int
	Scratch core.Allocator
	// Between is called between two steps, and ends the work by an error.
	Between func() error
}

// Mark marks the blocks of a window that have no hash as blank, and those outside the sorted, validated ranges that are
// equal as duplicates.
func (m Marker) Mark(
	ctx context.Context, blockmap *fileMirror.Blockmap, window core.Run, chunks []Chunk, validated []core.Run,
) error {
	next, end := blockmap.Grid().Touched(window)
	var hashed uint
	for b := range eachHashed(chunks) {
		blockmap.MarkZero(next, b)
		next = b + 1
		hashed++
	}
	blockmap.MarkZero(next, end)
	return m.markDuplicates(ctx, blockmap, repeatedHashes(m.Scratch, uncovered(blockmap.Grid(), chunks, validated), hashed))
}

// markDuplicates confirms equal hashes by comparing the bytes, since evidence can be made to collide. It reads the groups in
// the order of the disk.
func (m Marker) markDuplicates(ctx context.Context, blockmap *fileMirror.Blockmap, suspects hashedBlocks) error {
	const groupsPerJob = 256
	starts := suspects.groupStarts(m.Scratch)
	read := func(b core.Block) []byte { return core.Read(m.Image, blockmap.Grid().Run(b, b+1)) }
	return pipeline.InOrder(ctx, m.Workers, (len(starts)+groupsPerJob-1)/groupsPerJob, func(job int) (groups [][]core.Block) {
		for _, start := range starts[job*groupsPerJob : min((job+1)*groupsPerJob, len(starts))] {
			group := []core.Block{suspects.blocks[start]}
			for i := int(start) + 1; i < suspects.Len() && suspects.hashes[i] == suspects.hashes[start] && ctx.Err() == nil; i++ {
				if evidence.Retry(m.Image, func() bool { return bytes.Equal(read(group[0]), read(suspects.blocks[i])) }) {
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
		return m.Between()
	})
}

// uncovered leaves out the blocks that lie in validated files, which no search will try.
func uncovered(grid core.Grid, chunks []Chunk, validated []core.Run) iter.Seq2[core.Block, uint64] {
	return func(yield func(core.Block, uint64) bool) {
		pieces := validated
		for b, hash := range eachHashed(chunks) {
			start := grid.Start(b)
			for len(pieces) > 0 && pieces[0].End() <= start {
				pieces = pieces[1:]
			}
			// A file off the grid may be part of a container, which needs its blocks.
			covered := len(pieces) > 0 && pieces[0].Offset <= start && grids.StartsBlock(grid, pieces[0].Offset)
			if !covered && !yield(b, hash) {
				return
			}
		}
	}
}

// MapImage reads a whole image, and returns a blockmap in which the blank and the duplicate blocks are marked. progress is
// told how far it has read.
func (m Marker) MapImage(ctx context.Context, grid core.Grid, progress func(offset int64)) (*fileMirror.Blockmap, error) {
	blocks := core.Block(max(evidence.ChunkSize/grid.BlockSize, 1)) // in each job, so that no block is hashed twice
	runFrom := func(first core.Block) core.Run { return grid.Run(first, min(first+blocks, grid.Blocks())) }
	var chunks []Chunk
	sweepDone := m.Image.Sweep()
	err := pipeline.InOrder(ctx, m.Workers, int((grid.Blocks()+blocks-1)/blocks), func(i int) Chunk {
		first := core.Block(i) * blocks
		run := runFrom(first)
		if m.Image.IsHole(run) {
			return Chunk{First: first}
		}
		m.Image.Load(run)
		defer m.Image.Release(run)
		return evidence.Retry(m.Image, func() Chunk { return Hash(m.Image, run, grid) })
	}, func(chunk Chunk) error {
		if slices.ContainsFunc(chunk.Hashes, func(hash uint64) bool { return hash != blankHash }) {
			chunks = append(chunks, chunk.KeptIn(m.Scratch))
		}
		progress(runFrom(chunk.First).End())
		return m.Between()
	})
	sweepDone()
	if err != nil {
		return nil, err
	}
	blockmap := fileMirror.NewBlockmap(grid, m.Scratch)
	err = m.Mark(ctx, blockmap, core.Run{Length: grid.ImageSize}, chunks, nil)
	return blockmap, cmp.Or(m.Between(), err)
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
	h.hashes[i], h.hashes[j] = h.hashes[j], h.hashes[i]
	h.blocks[i], h.blocks[j] = h.blocks[j], h.blocks[i]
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
			suspects.hashes = append(suspects.hashes, hash)
			suspects.blocks = append(suspects.blocks, b)
		}
	}
	sort.Sort(suspects)
	return suspects
}
