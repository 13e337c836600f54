package blockhash

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"sherd/core"
)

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
