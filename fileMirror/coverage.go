package fileMirror

import (
	"slices"
	"sort"

	"sherd/core"
)

// Coverage returns the covered bytes in rising order.
func (m *Blockmap) Coverage() []core.Run { return m.runs(m.primary) }

// Blank returns, in rising order, the bytes that are known to be blank and are not covered.
func (m *Blockmap) Blank() []core.Run { return m.runs(m.zero.without(m.primary)) }

// CoveredBeyond returns the bytes that this map covers and the other does not. Their grids may differ.
func (m *Blockmap) CoveredBeyond(other *Blockmap) (runs []core.Run) {
	rest := other.Rest()
	for _, run := range m.Coverage() {
		first := sort.Search(len(rest.runs), func(i int) bool { return rest.runs[i].End() > run.Offset })
		for _, free := range rest.runs[first:] {
			if free.Offset >= run.End() {
				break
			}
			start := max(free.Offset, run.Offset)
			runs = append(runs, core.Run{Offset: start, Length: min(free.End(), run.End()) - start})
		}
	}
	return runs
}

// Edits is the coverage that an operator has added to, or taken from, that of the recovered files.
type Edits struct {
	Covered   []core.Run `json:"covered,omitempty"`
	Uncovered []core.Run `json:"uncovered,omitempty"`
}

// Equal reports whether two sets of edits are the same.
func (e Edits) Equal(other Edits) bool {
	return slices.Equal(e.Covered, other.Covered) && slices.Equal(e.Uncovered, other.Uncovered)
}

// Apply changes the coverage of every block that the edits touch, at once. The runs must lie inside the image.
func (m *Blockmap) Apply(edits Edits) {
	m.Merge()
	for _, run := range edits.Covered {
		m.shadow.set(m.grid.Touched(run))
		m.primary.set(m.grid.Touched(run))
	}
	for _, run := range edits.Uncovered {
		m.shadow.clear(m.grid.Touched(run))
		m.primary.clear(m.grid.Touched(run))
	}
	m.rank()
}

// Edits returns how the coverage differs from that of the recovered files.
func (m *Blockmap) Edits() Edits {
	return Edits{Covered: m.runs(m.shadow.without(m.carved)), Uncovered: m.runs(m.carved.without(m.shadow))}
}

// Excluded reports that the operator has covered a block that no recovered file holds.
func (m *Blockmap) Excluded(b core.Block) bool { return m.primary.has(b) && !m.carved.has(b) }

func (m *Blockmap) runs(blocks bitmap) (runs []core.Run) {
	for _, r := range blocks.list() {
		runs = append(runs, m.grid.Run(r[0], r[1]))
	}
	return runs
}
