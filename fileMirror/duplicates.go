package fileMirror

import (
	"math/bits"
	"slices"

	"sherd/core"
)

// duplicates holds the groups of equal blocks. Blank blocks are one group too, but so many that it is not listed.
type duplicates struct {
	member bitmap
	memory core.Allocator
	// slabs list the groups in the order of marking, each as its size and then its blocks.
	slabs [][]core.Block
	// places says for each member where its group is: the slab above slabBits, and the entry below. It has a page only
	// where needed.
	places map[core.Block][]int64

	firstZero core.Block
	zeros     int64
}

const placePage, slabBits = 256, 14

func (d *duplicates) groups(yield func([]core.Block) bool) {
	for _, slab := range d.slabs {
		for ; len(slab) > 0; slab = slab[1+slab[0]:] {
			if !yield(slab[1:][:slab[0]]) {
				return
			}
		}
	}
}

// MarkZero records that the blocks from first up to end are all zeros. No block may be marked twice.
func (m *Blockmap) MarkZero(first, end core.Block) {
	if first < end {
		m.zero.set(first, end)
		m.duplicates.firstZero = min(m.duplicates.firstZero, first)
		m.duplicates.zeros += int64(end - first)
	}
}

// MarkDuplicates records that the given blocks, in rising order, have the same bytes, which are not all zero.
func (m *Blockmap) MarkDuplicates(group []core.Block) {
	d := &m.duplicates
	last := len(d.slabs) - 1
	if last < 0 || len(d.slabs[last])+1+len(group) > cap(d.slabs[last]) {
		d.slabs = append(d.slabs, core.NewTable[core.Block](d.memory, max(1<<slabBits, 1+len(group)))[:0])
		last++
	}
	place := int64(last)<<slabBits | int64(len(d.slabs[last]))
	d.slabs[last] = append(append(d.slabs[last], core.Block(len(group))), group...)
	for _, b := range group {
		d.member.set(b, b+1)
		if d.places[b/placePage] == nil {
			d.places[b/placePage] = core.NewTable[int64](d.memory, placePage)
		}
		d.places[b/placePage][b%placePage] = place
	}
}

// Duplicate reports that a block that is not blank has the same bytes as another.
func (m *Blockmap) Duplicate(b core.Block) bool { return m.duplicates.member.has(b) }

// Copies returns all blocks with the bytes of b, exemplar first, or nil if b is blank or has no duplicate.
func (m *Blockmap) Copies(b core.Block) []core.Block {
	if d := &m.duplicates; d.member.has(b) {
		place := d.places[b/placePage][b%placePage]
		entry := d.slabs[place>>slabBits][place%(1<<slabBits):]
		return slices.Clip(entry[1:][:entry[0]])
	}
	return nil
}

// group returns the exemplar of a block, which may be the block itself, and the size of its group.
func (m *Blockmap) group(b core.Block) (exemplar core.Block, size int64) {
	if m.Zero(b) {
		return m.duplicates.firstZero, m.duplicates.zeros
	}
	if copies := m.Copies(b); copies != nil {
		return copies[0], int64(len(copies))
	}
	return b, 1
}

func (m *Blockmap) uncoveredCopies(b core.Block) (count int64) {
	if m.Zero(b) {
		for i, word := range m.zero.words {
			count += int64(bits.OnesCount64(word &^ m.primary.words[i]))
		}
		return count
	}
	copies := m.Copies(b)
	if copies == nil {
		copies = []core.Block{b}
	}
	for _, c := range copies {
		if !m.Covered(c) {
			count++
		}
	}
	return count
}
