package fileMirror

import (
	"math/bits"

	"sherd/core"
)

// duplicates holds the groups of equal blocks. Blank blocks are one group too, but so many that it is not listed.
type duplicates struct {
	member bitmap
	// blocks lists the groups one after the other, and ends where each stops. groupOf has a page only where needed.
	blocks  []core.Block
	ends    []int
	groupOf map[core.Block]*[groupPage]int32

	firstZero core.Block
	zeros     int64
}

const groupPage = 64

func (d *duplicates) group(number int) []core.Block {
	start := 0
	if number > 0 {
		start = d.ends[number-1]
	}
	return d.blocks[start:d.ends[number]:d.ends[number]]
}

func (d *duplicates) groups() [][]core.Block {
	var groups [][]core.Block
	for number := range d.ends {
		groups = append(groups, d.group(number))
	}
	return groups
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
	for _, b := range group {
		d.member.set(b, b+1)
		if d.groupOf[b/groupPage] == nil {
			d.groupOf[b/groupPage] = new([groupPage]int32)
		}
		d.groupOf[b/groupPage][b%groupPage] = int32(len(d.ends))
	}
	d.blocks = append(d.blocks, group...)
	d.ends = append(d.ends, len(d.blocks))
}

// Duplicate reports that a block that is not blank has the same bytes as another.
func (m *Blockmap) Duplicate(b core.Block) bool { return m.duplicates.member.has(b) }

// Copies returns all blocks with the bytes of b, exemplar first, or nil if b is blank or has no duplicate.
func (m *Blockmap) Copies(b core.Block) []core.Block {
	if d := &m.duplicates; d.member.has(b) {
		return d.group(int(d.groupOf[b/groupPage][b%groupPage]))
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
