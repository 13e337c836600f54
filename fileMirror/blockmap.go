package fileMirror

import (
	"bytes"
	"errors"
	"fmt"
	"iter"

	"sherd/core"
)

// Blockmap records coverage, duplication and reservations for every block.
//
// Coverage has two copies. Cover changes the shadow, and readers see the primary, which follows only at Merge. So
// any number of workers may read between merges without a lock, while one goroutine covers. Every other change
// needs the readers to be at rest.
type Blockmap struct {
	// Sample is the Evidence.Sample of the image, or nil if it is not known.
	Sample []byte

	grid            core.Grid
	primary, shadow bitmap
	// carved is the coverage by recovered files alone. The shadow differs from it by the operator's edits.
	carved          bitmap
	unmerged        []blockRange
	uncoveredBefore []core.Block // the rank table of the apparent view
	zero            bitmap
	duplicates      duplicates
	reservations    map[core.Block]*[reservationPage]uint32
}

// blockRange is a first block and the block after the last.
type blockRange [2]core.Block

// reservationPage is how many counters are allocated together; most of a disk is never reserved.
const reservationPage = 1024

// Entry is the state of one block, with the letters of the Scalpel3 paper.
type Entry struct {
	Covered   bool // C: excluded from recovery
	Duplicate bool // D: another block has the same bytes
	Exemplar  bool // E: the first of those blocks, which stands for all of them
	Zero      bool // Z: all bytes are zero
	// Reference (R) is the number of the exemplar for its other copies, and otherwise the count of uncovered copies.
	Reference int64
	// Reservations (T) counts the candidates that hold the block or a copy of it.
	Reservations int
}

// NewBlockmap returns a blockmap in which no block is covered, blank or a duplicate. Its tables come from memory,
// or from the heap if that is nil.
func NewBlockmap(grid core.Grid, memory core.Allocator) *Blockmap {
	blocks := grid.Blocks()
	if memory == nil {
		memory = heap{}
	}
	empty := func() bitmap { return bitmap{words: core.NewTable[uint64](memory, int(blocks+63)/64), size: blocks} }
	m := &Blockmap{
		grid: grid, primary: empty(), shadow: empty(), carved: empty(), zero: empty(),
		duplicates:   duplicates{member: empty(), memory: memory, places: map[core.Block][]int64{}, firstZero: blocks},
		reservations: map[core.Block]*[reservationPage]uint32{},
	}
	m.rank()
	return m
}

type heap struct{}

func (heap) Allocate(n int) []byte { return make([]byte, (n+7)&^7)[:n] }

// Grid returns the grid that numbers the blocks.
func (m *Blockmap) Grid() core.Grid { return m.grid }

// CheckImage says why the blockmap is not of the image with this size and Evidence.Sample, if it is not. Without a
// sample on both sides the size decides.
func (m *Blockmap) CheckImage(size int64, sample []byte) error {
	switch {
	case m.grid.ImageSize != size:
		return fmt.Errorf("is for an image of %d bytes, and this one has %d", m.grid.ImageSize, size)
	case m.Sample != nil && sample != nil && !bytes.Equal(m.Sample, sample):
		return errors.New("is for another image of the same size, or for this one with other unreadable ranges")
	}
	return nil
}

// Entry returns the state of a block in the primary map.
func (m *Blockmap) Entry(b core.Block) Entry {
	exemplar, copies := m.group(b)
	entry := Entry{Covered: m.Covered(b), Zero: m.Zero(b), Reference: int64(exemplar), Reservations: m.Reservations(b)}
	entry.Duplicate = copies > 1
	entry.Exemplar = entry.Duplicate && exemplar == b
	if exemplar == b {
		entry.Reference = m.uncoveredCopies(b)
	}
	return entry
}

// Cover marks every block that a run touches as covered, in the shadow map.
func (m *Blockmap) Cover(run core.Run) {
	first, end := m.grid.Touched(run)
	m.shadow.set(first, end)
	m.carved.set(first, end)
	m.unmerged = append(m.unmerged, blockRange{first, end})
}

// Merge brings the primary map and the apparent view up to the shadow map. It reports whether Cover was called
// since the last merge.
func (m *Blockmap) Merge() bool {
	if len(m.unmerged) == 0 {
		return false
	}
	for _, r := range m.unmerged {
		m.primary.set(r[0], r[1])
	}
	m.unmerged = nil
	m.rank()
	return true
}

// Covered reports whether a block is covered in the primary map.
func (m *Blockmap) Covered(b core.Block) bool { return m.primary.has(b) }

// Claimed reports whether a run touches a block that was covered since the last merge.
func (m *Blockmap) Claimed(run core.Run) bool {
	first, end := m.grid.Touched(run)
	return m.shadow.without(m.primary).next(first, end, true) < end
}

// Zero reports whether a block is all zeros.
func (m *Blockmap) Zero(b core.Block) bool { return m.zero.has(b) }

// UncoveredZeros yields the blank blocks from first up to end that are not covered.
func (m *Blockmap) UncoveredZeros(first, end core.Block) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for b := m.zero.next(first, end, true); b < end; b = m.zero.next(b+1, end, true) {
			if !m.Covered(b) && !yield(b) {
				return
			}
		}
	}
}

// NextData returns the first block from one on that is neither covered nor blank, or else end.
func (m *Blockmap) NextData(from, end core.Block) core.Block {
	for from = m.zero.next(from, end, false); from < end && m.Covered(from); {
		from = m.zero.next(m.primary.next(from, end, false), end, false)
	}
	return from
}

// Reserve adds one reservation to each block that a run touches.
func (m *Blockmap) Reserve(run core.Run) { m.addReservations(run, 1) }

// Unreserve takes back a call of Reserve.
func (m *Blockmap) Unreserve(run core.Run) { m.addReservations(run, -1) }

// Reservations counts the candidates that hold a block or a copy of it.
func (m *Blockmap) Reservations(b core.Block) int {
	exemplar, _ := m.group(b)
	if page := m.reservations[exemplar/reservationPage]; page != nil {
		return int(page[exemplar%reservationPage])
	}
	return 0
}

func (m *Blockmap) addReservations(run core.Run, delta int32) {
	for b, end := m.grid.Touched(run); b < end; b++ {
		exemplar, _ := m.group(b)
		*m.counter(exemplar) += uint32(delta)
	}
}

func (m *Blockmap) counter(exemplar core.Block) *uint32 {
	page := m.reservations[exemplar/reservationPage]
	if page == nil {
		page = new([reservationPage]uint32)
		m.reservations[exemplar/reservationPage] = page
	}
	return &page[exemplar%reservationPage]
}
