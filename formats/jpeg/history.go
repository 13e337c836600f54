package jpeg

import "slices"

const pageBlocks = 256

// historyPage holds a word for each of a row of blocks. Bit k is set once coefficient k is non-zero.
type historyPage [pageBlocks]uint64

// history is all that must be remembered of a component to decode its refinement scans (G.1.2.3). It grows with the
// coefficients found, never with the declared size.
//
// Pages are copied on write. After freeze nothing that the history points to changes, so a copy is independent.
type history struct {
	pages  []*historyPage
	frozen []*historyPage // what pages was at the last freeze
	thawed bool           // pages is no longer the same array as frozen
}

// blank reports whether the page of a block has never been written.
func (h *history) blank(block int) bool {
	i := block / pageBlocks
	return i >= len(h.pages) || h.pages[i] == nil
}

// edit returns the words from a block to the end of its page, for writing.
func (h *history) edit(block int) []uint64 {
	if !h.thawed {
		h.pages, h.thawed = slices.Clone(h.pages), true
	}
	i := block / pageBlocks
	for len(h.pages) <= i {
		h.pages = append(h.pages, nil)
	}
	switch page := h.pages[i]; {
	case page == nil:
		h.pages[i] = new(historyPage)
	case i < len(h.frozen) && page == h.frozen[i]:
		private := *page
		h.pages[i] = &private
	}
	return h.pages[i][block%pageBlocks:]
}

func (h *history) freeze() { h.frozen, h.thawed = h.pages, false }
