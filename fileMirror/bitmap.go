package fileMirror

import (
	"iter"
	"math/bits"

	"sherd/core"
)

// bitmap holds one bit for each block.
type bitmap struct {
	words []uint64
	size  core.Block
}

func newBitmap(size core.Block) bitmap { return bitmap{make([]uint64, (size+63)/64), size} }

func (m bitmap) has(b core.Block) bool { return m.words[b>>6]>>(b&63)&1 != 0 }

func (m bitmap) set(first, end core.Block)   { m.fill(first, end, ^uint64(0)) }
func (m bitmap) clear(first, end core.Block) { m.fill(first, end, 0) }

func (m bitmap) fill(first, end core.Block, with uint64) {
	for b := first; b < end; {
		n := min(64-b&63, end-b)
		mask := ^uint64(0) >> (64 - n) << (b & 63)
		m.words[b>>6] = m.words[b>>6]&^mask | with&mask
		b += n
	}
}

// without returns the bits that are set here and not in the other bitmap.
func (m bitmap) without(other bitmap) bitmap {
	result := newBitmap(m.size)
	for i, word := range m.words {
		if word &^= other.words[i]; word != 0 { // untouched pages take no memory
			result.words[i] = word
		}
	}
	return result
}

func (m bitmap) list() (list []blockRange) {
	for first, end := range m.ranges() {
		list = append(list, blockRange{first, end})
	}
	return list
}

// next returns the first block in [from, end) whose bit equals want, or end.
func (m bitmap) next(from, end core.Block, want bool) core.Block {
	var flip uint64
	if !want {
		flip = ^flip
	}
	for b := from; b < end; b = b | 63 + 1 {
		if word := (m.words[b>>6] ^ flip) >> (b & 63); word != 0 {
			return min(b+core.Block(bits.TrailingZeros64(word)), end)
		}
	}
	return end
}

// ranges yields each stretch of set bits as its first block and the block after its last.
func (m bitmap) ranges() iter.Seq2[core.Block, core.Block] {
	return func(yield func(first, end core.Block) bool) {
		for first := m.next(0, m.size, true); first < m.size; {
			end := m.next(first, m.size, false)
			if !yield(first, end) {
				return
			}
			first = m.next(end, m.size, true)
		}
	}
}
