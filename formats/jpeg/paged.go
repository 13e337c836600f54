package jpeg

import "slices"

// paged is a table that grows with what is written to it, never with a declared size.
//
// Pages are copied on write. After freeze nothing that the table points to changes, so a copy is independent.
type paged[Page any] struct {
	pages  []*Page
	frozen []*Page // what pages was at the last freeze
	thawed bool    // pages is no longer the same array as frozen
}

// page returns a page for reading, or nil if it has never been written.
func (t *paged[Page]) page(i int) *Page {
	if i >= len(t.pages) {
		return nil
	}
	return t.pages[i]
}

// editPage returns a page for writing.
func (t *paged[Page]) editPage(i int) *Page {
	if !t.thawed {
		t.pages = slices.Clone(t.pages)
		t.thawed = true
	}
	for len(t.pages) <= i {
		t.pages = append(t.pages, nil)
	}
	switch page := t.pages[i]; {
	case page == nil:
		t.pages[i] = new(Page)
	case i < len(t.frozen) && page == t.frozen[i]:
		t.pages[i] = new(*page)
	}
	return t.pages[i]
}

func (t *paged[Page]) freeze() { t.frozen, t.thawed = t.pages, false }

const pageBlocks = 256

// history is all that must be remembered of a component to decode its refinement scans (G.1.2.3): a word for each
// block, in which bit k is set once coefficient k is non-zero.
type history struct{ paged[[pageBlocks]uint64] }

// blank reports whether the page of a block has never been written.
func (h *history) blank(block int) bool { return h.page(block/pageBlocks) == nil }

// edit returns the words from a block to the end of its page, for writing.
func (h *history) edit(block int) []uint64 { return h.editPage(block / pageBlocks)[block%pageBlocks:] }

// planes holds a number for every block of a progressive picture. A copy is independent once they are frozen.
type planes struct {
	blocks [maxComponents]paged[[pageBlocks]int16]
	stride int // blocks in a row, for every component
}

// index returns the number of the block in a column and row.
func (m *planes) index(x, y int) int { return y*m.stride + x }

func (m *planes) set(component, i, value int) {
	m.blocks[component].editPage(i / pageBlocks)[i%pageBlocks] = int16(value)
}

func (m *planes) at(component, i int) int {
	if i >= 0 {
		if page := m.blocks[component].page(i / pageBlocks); page != nil {
			return int(page[i%pageBlocks])
		}
	}
	return 0
}

// around returns by how much the four neighbours of a block exceed it: in sum, and in the sum of the sizes.
func (m *planes) around(component, i int) (sum, size int) {
	own := m.at(component, i)
	for _, neighbour := range [...]int{i - 1, i + 1, i - m.stride, i + m.stride} {
		difference := m.at(component, neighbour) - own
		sum, size = sum+difference, size+max(difference, -difference)
	}
	return sum, size
}
