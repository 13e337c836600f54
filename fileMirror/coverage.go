package fileMirror

import (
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
