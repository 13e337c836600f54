package ogg

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"sherd/core"
)

// blocksTried is how many loose blocks are tried at each effort, for a page of up to usualSlots blocks. A longer page gets
// fewer, for the same work.
var blocksTried = [core.MaxEffort + 1]int{1 << 6, 1 << 10, 1 << 13, 1 << 16, 1 << 18}

const (
	usualSlots = 16
	// maxFillings bounds the solutions that are kept. More than one are mostly copies of the same bytes.
	maxFillings = 8
)

// pageSearch is the search for the blocks of one broken page.
type pageSearch struct {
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

func (p *pageSearch) search(interrupted func() bool) {
	inFirst := p.grid.BlockSize - p.offset
	if inFirst == 0 {
		// The break lies between two pages. The page that is found may be broken itself.
		for _, b := range p.blocksWithNext(p.link, 0) {
			fixed := p.disk.Bytes(p.grid.Start(b), fixedSize)
			p.found = append(p.found, solution{filling: filling{[]core.Block{p.first, b}, 1, 2}, page: fixed, odds: crcBits})
		}
		return
	}
	h := headerAt(p.layoutOf(p.walk(p.first, 1, 2)), p.offset)
	if p.link.admits(h) && int64(h.pageSize()) > inFirst {
		p.findBody(h, interrupted)
	}
	if len(p.found) == 0 && (h == nil || int64(h.size()) > inFirst) {
		p.findHeaderEnd(interrupted)
	}
	slices.SortStableFunc(p.found, func(a, b solution) int { return cmp.Compare(b.odds, a.odds) })
}

// findHeaderEnd serves a break in the header, where the page's size is not known until a block is tried.
func (p *pageSearch) findHeaderEnd(interrupted func() bool) {
	tries := 0
	var fillings []filling
	for _, b := range p.looseAround(p.first, blocksTried[p.effort]) {
		if !p.Available(b) || interrupted() {
			continue
		}
		h := headerAt(p.layoutOf([]core.Block{p.first, b}), p.offset)
		if !p.link.admits(h) {
			continue
		}
		slots := int((p.offset + int64(h.pageSize()) + p.grid.BlockSize - 1) / p.grid.BlockSize)
		blocks := append([]core.Block{p.first}, p.walk(b, 1, max(slots-1, 1))...)
		if s := p.read(filling{blocks, 1, len(blocks)}); s.page != nil && (s.next != nil || h.is(lastPage)) {
			tries++
			if intact(s.page) {
				fillings = append(fillings, s.filling)
			}
		}
	}
	p.keep(fillings, tries)
}

// findBody tries the cheap and sure ways first: the page ends where the next one is found; it ends anywhere; it has a
// third piece in the middle.
func (p *pageSearch) findBody(h header, interrupted func() bool) {
	e, after := newEquation(p.index, p.first, p.offset, h), p.link.clone()
	after.enter(h)
	var anchored []core.Block
	for _, b := range p.blocksWithNext(after, e.used%p.grid.BlockSize) {
		b -= core.Block(e.used / p.grid.BlockSize)
		if p.Available(b) {
			anchored = append(anchored, b)
		}
	}
	loose := p.looseAround(p.first, blocksTried[p.effort]*usualSlots/max(len(e.weights), usualSlots))
	try := func(lasts []core.Block, solve func(tail) ([]filling, int)) bool {
		var all []filling
		total := 0
		for _, last := range lasts {
			if p.Available(last) && len(all) <= maxFillings && !interrupted() {
				fillings, tries := solve(e.tailTo(last))
				all = append(all, fillings...)
				total += tries
			}
		}
		p.keep(all, total)
		return len(p.found) > 0
	}
	if try(anchored, e.inTwo) || try(loose, e.inTwo) {
		return
	}
	// Many anchors share the blocks that may be tried.
	starts := p.looseAround(p.first, len(loose)*4/max(len(anchored), 4))
	try(anchored, func(t tail) ([]filling, int) { return e.inThree(t, starts, interrupted) })
}

func (p *pageSearch) read(f filling) solution {
	s, layout := solution{filling: f}, p.layoutOf(f.blocks)
	h := headerAt(layout, p.offset)
	if !p.link.admits(h) {
		return s
	}
	s.page = layout.Bytes(p.offset, h.pageSize())
	after, last := p.link.clone(), f.blocks[len(f.blocks)-1]
	after.enter(h)
	layout.Append(p.grid.Run(last+1, last+2))
	if next := layout.Bytes(p.offset+int64(len(s.page)), fixedSize); after.admits(next) {
		s.next = next
	}
	return s
}

func (p *pageSearch) keep(fillings []filling, tries int) {
	for _, f := range fillings[:min(len(fillings), maxFillings)] {
		if s := p.read(f); s.page != nil && intact(s.page) {
			size := p.grid.BlockSize
			support := openingBits(s.page, int64(f.guessed)*size-p.offset, int64(f.anchored)*size-p.offset)
			s.odds = crcBits - math.Log2(float64(tries)) + max(support, 0) + p.endingBits(s)
			p.found = append(p.found, s)
		}
	}
}

// openingBits says how much likelier the packets that start in a part of a page are to be true than foreign. Every
// codec opens its packets with a few fields that seldom change, so the other packets predict their first bytes.
func openingBits(page []byte, from, to int64) (bits float64) {
	const unseen = 4 // the weight of all values before any is seen
	var counts [256]float64
	var doubtful []byte
	h, total := header(page), 0.0
	at, starts := int64(h.size()), !h.is(continuedPacket)
	for _, segment := range h.segments() {
		switch {
		case !starts || segment == 0:
		case at >= from && at < to:
			doubtful = append(doubtful, page[at])
		default:
			counts[page[at]]++
			total++
		}
		at += int64(segment)
		starts = segment < maxSegment
	}
	for _, opening := range doubtful {
		bits += math.Log2((256*counts[opening] + unseen) / (total + unseen))
	}
	return bits
}

// endingBits credits a last page whose data stops exactly where zeros start, as few blocks would by chance.
func (p *pageSearch) endingBits(s solution) float64 {
	const margin, bits = 4, 6
	around := p.layoutOf(s.blocks).Bytes(p.offset+int64(len(s.page))-margin, 2*margin)
	if s.anchored == len(s.blocks) && around != nil && len(bytes.TrimRight(around, "\x00")) == margin {
		return bits
	}
	return 0
}
