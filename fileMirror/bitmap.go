package fileMirror

import (
	"math/bits"

	"sherd/core"
)

// bitmap holds one bit for each block.
type bitmap struct {
	words []uint64
	size  core.Block
	// except, if set, holds bits that next and list take for clear.
	except []uint64
}

func (m bitmap) has(b core.Block) bool { return m.words[b>>6]>>(b&63)&1 != 0 }

func (m bitmap) set(first, end core.Block)   { m.fill(first, end, ^uint64(0)) }
func (m bitmap) clear(first, end core.Block) { m.fill(first, end, 0) }

func (m bitmap) fill(first, end core.Block, with uint64) {
	for b := first; b < end; b = b | 63 + 1 {
		n := min(64-b&63, end-b)
		mask := ^uint64(0) >> (64 - n) << (b & 63)
		m.words[b>>6] = m.words[b>>6]&^mask | with&mask
	}
}

// without returns a view of the bits that are set here and not in the other bitmap, for next and list.
func (m bitmap) without(other bitmap) bitmap { return bitmap{m.words, m.size, other.words} }

// next returns the first block in [from, end) whose bit equals want, or end.
func (m bitmap) next(from, end core.Block, want bool) core.Block {
	var flip uint64
	if !want {
		flip = ^flip
	}
	for b := from; b < end; b = b | 63 + 1 {
		word := m.words[b>>6]
		if m.except != nil {
			word &^= m.except[b>>6]
		}
		word = (word ^ flip) >> (b & 63)
		if word != 0 {
			return min(b+core.Block(bits.TrailingZeros64(word)), end)
		}
	}
	return end
}

// list returns each stretch of set bits.
func (m bitmap) list() (list []blockRange) {
	for first := m.next(0, m.size, true); first < m.size; {
		end := m.next(first, m.size, false)
		list = append(list, blockRange{first, end})
		first = m.next(end, m.size, true)
	}
	return list
}
