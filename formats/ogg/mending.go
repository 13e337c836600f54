package ogg

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"sherd/core"
)

// reach is how many loose blocks are tried at each effort, for a page of up to reachSlots blocks. A longer page gets
// fewer, for the same work.
var reach = [core.MaxEffort + 1]int{1 << 6, 1 << 10, 1 << 13, 1 << 16, 1 << 18}

const (
	reachSlots = 16
	// maxFillings bounds the solutions that are kept. More than one are mostly copies of the same bytes.
	maxFillings = 8
)

// mending is the search for the blocks of one broken page.
type mending struct {
	*index
	link link // before the page
	// The page starts offset bytes after the start of the block first, which is true. That may be the block's end.
	first  core.Block
	offset int64
	effort int

	found []solution // best first
}

// solution is a filling whose CRC holds.
type solution struct {
	filling
	page []byte
	next header // of the page that follows it on the disk, if that one can come next
	odds float64
}

func (m *mending) search(interrupted func() bool) {
	inFirst := m.grid.BlockSize - m.offset
	if inFirst == 0 {
		m.findStart()
		return
	}
	h := headerAt(m.layoutOf(m.walk(m.first, 1, 2)), m.offset)
	if h != nil && m.link.objection(h) == "" && int64(h.pageSize()) > inFirst {
		m.findBody(h, interrupted)
	}
	if len(m.found) == 0 && (h == nil || int64(h.size()) > inFirst) {
		m.findHeaderEnd(interrupted)
	}
	slices.SortStableFunc(m.found, func(a, b solution) int { return cmp.Compare(b.odds, a.odds) })
}

// findStart serves a break between two pages. The page that is found may be broken itself.
func (m *mending) findStart() {
	for _, b := range m.blocksWithNext(m.link, 0) {
		fixed := m.disk.Bytes(m.grid.Start(b), fixedSize)
		m.found = append(m.found, solution{filling: filling{[]core.Block{m.first, b}, 1, 2}, page: fixed, odds: crcBits})
	}
}

// findHeaderEnd serves a break in the header, where the page's size is not known until a block is tried.
func (m *mending) findHeaderEnd(interrupted func() bool) {
	tries := 0
	var fillings []filling
	for _, b := range m.looseAround(m.first, reach[m.effort]) {
		if !m.Available(b) || interrupted() {
			continue
		}
		h := headerAt(m.layoutOf([]core.Block{m.first, b}), m.offset)
		if h == nil || m.link.objection(h) != "" {
			continue
		}
		slots := int((m.offset + int64(h.pageSize()) + m.grid.BlockSize - 1) / m.grid.BlockSize)
		blocks := append([]core.Block{m.first}, m.walk(b, 1, max(slots-1, 1))...)
		if s := m.read(filling{blocks, 1, len(blocks)}); s.page != nil && (s.next != nil || h.is(lastPage)) {
			tries++
			if intact(s.page) {
				fillings = append(fillings, s.filling)
			}
		}
	}
	m.keep(fillings, tries)
}

// findBody tries the cheap and sure ways first: the page ends where the next one is found; it ends anywhere; it has a
// third piece in the middle.
func (m *mending) findBody(h header, interrupted func() bool) {
	e, after := newEquation(m.index, m.first, m.offset, h), m.link.clone()
	after.enter(h)
	var anchored []core.Block
	for _, b := range m.blocksWithNext(after, e.used%m.grid.BlockSize) {
		b -= core.Block(e.used / m.grid.BlockSize)
		if m.Available(b) {
			anchored = append(anchored, b)
		}
	}
	loose := m.looseAround(m.first, reach[m.effort]*reachSlots/max(len(e.weights), reachSlots))
	try := func(lasts []core.Block, solve func(tail) ([]filling, int)) bool {
		var all []filling
		total := 0
		for _, last := range lasts {
			if m.Available(last) && len(all) <= maxFillings && !interrupted() {
				fillings, tries := solve(e.tailTo(last))
				all, total = append(all, fillings...), total+tries
			}
		}
		m.keep(all, total)
		return len(m.found) > 0
	}
	if try(anchored, e.inTwo) || try(loose, e.inTwo) {
		return
	}
	// Many anchors share the reach.
	starts := m.looseAround(m.first, len(loose)*4/max(len(anchored), 4))
	try(anchored, func(t tail) ([]filling, int) { return e.inThree(t, starts, interrupted) })
}

func (m *mending) read(f filling) solution {
	s, layout := solution{filling: f}, m.layoutOf(f.blocks)
	h := headerAt(layout, m.offset)
	if h == nil || m.link.objection(h) != "" {
		return s
	}
	s.page = layout.Bytes(m.offset, h.pageSize())
	after, last := m.link.clone(), f.blocks[len(f.blocks)-1]
	after.enter(h)
	layout.Append(m.grid.Run(last+1, last+2))
	if next := header(layout.Bytes(m.offset+int64(len(s.page)), fixedSize)); next != nil && after.objection(next) == "" {
		s.next = next
	}
	return s
}

func (m *mending) keep(fillings []filling, tries int) {
	for _, f := range fillings[:min(len(fillings), maxFillings)] {
		if s := m.read(f); s.page != nil && intact(s.page) {
			size := m.grid.BlockSize
			support := openingBits(s.page, int64(f.guessed)*size-m.offset, int64(f.anchored)*size-m.offset)
			s.odds = crcBits - math.Log2(float64(tries)) + max(support, 0) + m.endingBits(s)
			m.found = append(m.found, s)
		}
	}
}

// openingBits says how much likelier the packets that start in a part of a page are to be true than foreign. Every
// codec opens its packets with a few fields that seldom change, so the other packets predict their first bytes.
func openingBits(page []byte, from, to int64) (bits float64) {
	const unseen = 4 // the weight of all values before any is seen
	var counts [256]float64
	var doubtful []byte
	total := 0.0
	for _, at := range header(page).packetStarts() {
		if int64(at) >= from && int64(at) < to {
			doubtful = append(doubtful, page[at])
		} else {
			counts[page[at]]++
			total++
		}
	}
	for _, opening := range doubtful {
		bits += math.Log2((256*counts[opening] + unseen) / (total + unseen))
	}
	return bits
}

// endingBits credits a last page whose data stops exactly where zeros start, as few blocks would by chance.
func (m *mending) endingBits(s solution) float64 {
	const margin, bits = 4, 6
	around := m.layoutOf(s.blocks).Bytes(m.offset+int64(len(s.page))-margin, 2*margin)
	if s.anchored == len(s.blocks) && around != nil && len(bytes.TrimRight(around, "\x00")) == margin {
		return bits
	}
	return 0
}
