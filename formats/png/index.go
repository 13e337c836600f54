package png

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"
	"sort"

	"sherd/core"
)

// maxBlankBlocks is how much of a blank stretch is indexed, since stored pixels and private chunks can be all zeros.
const maxBlankBlocks = 64

// rank numbers the indexed blocks in disk order. Consecutive ranks step over covered blocks, as an allocator does.
type rank = int32

// span is a run of ranks.
type span struct{ first, count rank }

// segment starts a stretch of indexed blocks that are neighbours on the disk.
type segment struct {
	block core.Block
	first rank
}

// index holds what every candidate needs to know of the pool, in little more than eight bytes a block.
type index struct {
	pool      core.Pool
	blockSize int64
	segments  []segment
	// prefix[r] is the CRC of all blocks before rank r. Two entries give the CRC of any span.
	prefix []uint32
	// byCRC lists the ranks in the order of their blocks' CRCs.
	byCRC   []rank
	anchors []anchor
	// runStarts lists the blocks that follow a covered block or the slack of a file.
	runStarts []rank

	forward, backward shifter // by one block
}

func newIndex(pool core.Pool) *index {
	x := &index{pool: pool, blockSize: pool.Grid().BlockSize}
	x.forward.set(x.blockSize)
	x.backward.set(-x.blockSize)
	count := 0
	for range indexed(pool) {
		count++
	}
	x.prefix = core.NewTable[uint32](pool, count+1)[:1]
	next := core.Block(-1) // the block after the last one added
	for b := range indexed(pool) {
		if b != next {
			x.segments = append(x.segments, segment{b, x.size()})
		}
		x.prefix = append(x.prefix, x.forward.shift(x.prefix[x.size()])^uint32(pool.State(b)))
		next = b + 1
	}
	x.sortByCRC()
	x.findAnchorsAndRunStarts()
	return x
}

// indexed yields the pool's blocks, and the first blank ones after each.
func indexed(pool core.Pool) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		next, count := core.Block(-1), 0
		for b := range pool.Blocks() {
			for end := min(b, next+maxBlankBlocks); next < end && pool.Available(next); next++ {
				count++
				if !yield(next) {
					return
				}
			}
			next = b + 1
			count++
			if !yield(b) || count > math.MaxInt32/2 {
				return
			}
		}
	}
}

func (x *index) sortByCRC() {
	keys := core.NewTable[uint64](x.pool, int(x.size()))
	for r := range x.size() {
		keys[r] = uint64(x.blockCRC(r))<<32 | uint64(r)
	}
	slices.Sort(keys)
	x.byCRC = core.NewTable[rank](x.pool, len(keys))
	for i, key := range keys {
		x.byCRC[i] = rank(uint32(key))
	}
}

// findAnchorsAndRunStarts is the one pass that reads the blocks.
func (x *index) findAnchorsAndRunStarts() {
	var carried []byte
	slack := make([]byte, 16)
	next, afterSlack := core.Block(-1), false
	for r := range x.size() {
		b := x.block(r)
		block := x.pool.Bytes(b)
		carried = x.addAnchorsOf(block, r, carried)
		endsBlank := bytes.HasSuffix(block, slack)
		if (b != next || afterSlack) && !endsBlank {
			x.runStarts = append(x.runStarts, r)
		}
		next, afterSlack = b+1, endsBlank
	}
	slices.SortStableFunc(x.anchors, func(a, b anchor) int { return cmp.Compare(a.offset, b.offset) })
}

func (x *index) size() rank { return rank(len(x.prefix) - 1) }

func (x *index) blockCRC(r rank) uint32 { return x.crcAfter(0, span{r, 1}, &x.forward) }

// crcAfter returns what a CRC becomes over a span. The shifter is for the span's length.
func (x *index) crcAfter(crc uint32, s span, forward *shifter) uint32 {
	return forward.shift(crc^x.prefix[s.first]) ^ x.prefix[s.first+s.count]
}

// crcBefore is the inverse of crcAfter. The shifter is for minus the span's length.
func (x *index) crcBefore(crc uint32, s span, backward *shifter) uint32 {
	return backward.shift(crc^x.prefix[s.first+s.count]) ^ x.prefix[s.first]
}

// withCRC returns the ranks of the blocks that have a CRC.
func (x *index) withCRC(crc uint32) []rank {
	first, _ := slices.BinarySearchFunc(x.byCRC, crc, func(r rank, crc uint32) int { return cmp.Compare(x.blockCRC(r), crc) })
	rest := x.byCRC[first:]
	return rest[:sort.Search(len(rest), func(i int) bool { return x.blockCRC(rest[i]) != crc })]
}

func (x *index) block(r rank) core.Block {
	s := x.segments[sort.Search(len(x.segments), func(i int) bool { return x.segments[i].first > r })-1]
	return s.block + core.Block(r-s.first)
}

func (x *index) available(r rank) bool { return r >= 0 && r < x.size() && x.pool.Available(x.block(r)) }

// rankFrom returns the rank of the first indexed block at or after b, or the size of the index.
func (x *index) rankFrom(b core.Block) rank {
	return rank(sort.Search(int(x.size()), func(r int) bool { return x.block(rank(r)) >= b }))
}

// bytes returns n bytes from an offset after the start of a rank, or nil if they are not all there.
func (x *index) bytes(r rank, offset int64, n int) []byte {
	first := int64(r) + offset/x.blockSize
	offset %= x.blockSize
	count := (offset + int64(n) + x.blockSize - 1) / x.blockSize
	if first+count > int64(x.size()) {
		return nil
	}
	return core.NewBlockvector(x.pool.Image(), x.runs(span{rank(first), rank(count)})...).Bytes(offset, n)
}

// runs returns the bytes of the image that spans stand for.
func (x *index) runs(spans ...span) []core.Run {
	grid, joined := x.pool.Grid(), core.NewBlockvector(x.pool.Image())
	for _, s := range spans {
		for r := s.first; r < s.first+s.count; r++ {
			b := x.block(r)
			joined.Append(grid.Run(b, b+1))
		}
	}
	return joined.Runs()
}
