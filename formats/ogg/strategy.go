package ogg

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x} }
}

// strategy solves the page at which a candidate broke. The engine follows the file from there to the next break.
type strategy struct {
	*index
	// last is the latest search, which serves all layouts that differ only after the start of its page.
	last *pageSearch
}

// Propose implements core.Strategy.
func (s *strategy) Propose(end core.DeadEnd) core.Proposal {
	at := end.Verdict.Confirmed
	if end.Verdict.Status == core.Complete || at == 0 {
		return core.Proposal{NoScan: true}
	}
	before := linkAt(end.Layout, at)
	known := at
	if !before.admits(end.Layout.Bytes(at, fixedSize)) {
		known-- // a page that should start on a block boundary may not be there at all
	}
	place := end.Layout.Locate(known)
	first := s.grid.BlockAt(place)
	offset := place + at - known - s.grid.Start(first)
	p := &pageSearch{index: s.index, link: before, first: first, offset: offset, effort: end.Effort}
	if !p.repeats(s.last) {
		p.search(end.Interrupted)
		if end.Interrupted() {
			return core.Proposal{}
		}
		s.last = p
	}
	p = s.last
	proposal := core.Proposal{NoScan: true, Doubt: p.doubt()}
	for _, found := range p.found {
		// The move starts at the first block that the layout does not have already.
		keep, blocks := at-p.offset+s.grid.BlockSize, found.blocks[1:]
		for len(blocks) > 1 && keep+s.grid.BlockSize <= end.Layout.Len() && end.Layout.Locate(keep) == s.grid.Start(blocks[0]) {
			keep, blocks = keep+s.grid.BlockSize, blocks[1:]
		}
		proposal.Moves = append(proposal.Moves, core.Move{Keep: keep, Runs: s.layoutOf(blocks).Runs(), Odds: found.odds})
	}
	return proposal
}

// linkAt returns the state of the streams after the pages up to an offset, which have all passed.
func linkAt(content core.Content, offset int64) (l link) {
	for at := int64(0); at < offset; {
		h := headerAt(content, at)
		l.enter(h)
		at += int64(h.pageSize())
	}
	return l
}

func (p *pageSearch) repeats(other *pageSearch) bool {
	taken := func(s solution) bool {
		return slices.ContainsFunc(s.blocks[1:], func(b core.Block) bool { return !p.Available(b) })
	}
	return other != nil && p.first == other.first && p.offset == other.offset && p.effort == other.effort &&
		!slices.ContainsFunc(other.found, taken)
}

// doubt says why the best solution cannot be trusted, if it cannot.
func (p *pageSearch) doubt() string {
	if len(p.found) == 0 {
		return ""
	}
	best := p.found[0]
	h := header(best.page)
	differs := func(s solution) bool { // in itself, or in the page that it leads on to
		return !bytes.Equal(s.page, best.page) || s.next != nil && best.next != nil && !bytes.Equal(s.next, best.next)
	}
	switch {
	case slices.ContainsFunc(p.found, differs):
		return "other blocks pass the page's CRC too"
	case best.odds < threshold.OggLeastOdds:
		return "so many blocks were tried that the page's CRC may hold by chance"
	case p.shared[h.serial()] && p.link.untied(h, int64(best.guessed)*p.grid.BlockSize-p.offset):
		return similarFile
	}
	return ""
}

const (
	// maxAnchors bounds the pages with one number and one in-block offset that are tried.
	maxAnchors = 64
	// maxSkipped is how many covered blocks a run may step over, as it must the pointer blocks of ext2.
	maxSkipped = 4
	// bytesPerAnchor bounds the index. Of a block with more headers, only the first are entered.
	bytesPerAnchor = 128
)

// anchor is a page header on the disk.
type anchor struct {
	pageID
	phase    uint32 // its offset in its block
	checksum uint32
	block    core.Block
}

func byPlace(a, b anchor) int {
	return cmp.Or(cmp.Compare(a.serial, b.serial), cmp.Compare(a.sequence, b.sequence), cmp.Compare(a.phase, b.phase))
}

// index is what one pass over the pool shows.
type index struct {
	core.Pool
	grid    core.Grid
	disk    core.Content
	anchors []anchor // sorted byPlace
	// loose lists the blocks that may hold a part of a broken page: all but those inside an unbroken row of pages.
	loose []core.Block
	// shared holds the serial numbers that different files use.
	shared map[uint32]bool
}

func newIndex(pool core.Pool) *index {
	x := &index{
		Pool: pool, grid: pool.Grid(), shared: map[uint32]bool{},
		disk: core.NewBlockvector(pool.Image(), core.Run{Length: pool.Image().Size()}),
	}
	count := 0
	for range pool.Blocks() {
		count++
	}
	x.loose = core.NewTable[core.Block](pool, count)[:0]
	var row core.Run
	for b := range pool.Blocks() {
		block := x.grid.Run(b, b+1)
		row = x.addAnchors(b, row)
		if block.Length == x.grid.BlockSize && (block.Offset < row.Offset || block.End() > row.End()) {
			x.loose = append(x.loose, b)
		}
	}
	slices.SortStableFunc(x.anchors, byPlace)
	for i := 1; i < len(x.anchors); i++ {
		if a, b := x.anchors[i-1], x.anchors[i]; a.pageID == b.pageID && a.checksum != b.checksum {
			x.shared[a.serial] = true
		}
	}
	return x
}

// addAnchors enters the headers that start in a block. It returns the latest row of pages that each end at the next.
func (x *index) addAnchors(b core.Block, row core.Run) core.Run {
	block := x.grid.Run(b, b+1)
	data := core.Read(x.Image(), core.Run{Offset: block.Offset, Length: block.Length + int64(len(capturePattern)) - 1})
	limit := len(x.anchors) + int(x.grid.BlockSize/bytesPerAnchor)
	for phase := 0; ; phase += len(capturePattern) {
		i := bytes.Index(data[phase:], []byte(capturePattern))
		if i < 0 {
			return row
		}
		phase += i
		at := block.Offset + int64(phase)
		h := headerAt(x.disk, at)
		if h == nil || !h.wellFormed() {
			continue
		}
		if len(x.anchors) < limit {
			x.anchors = append(x.anchors, anchor{pageID{h.serial(), h.sequence()}, uint32(phase), h.checksum(), b})
		}
		if size := int64(h.pageSize()); string(x.disk.Bytes(at+size, len(capturePattern))) == capturePattern {
			if at != row.End() {
				row = core.Run{Offset: at}
			}
			row.Length += size
		}
	}
}

// blocksWithNext returns the free blocks in which a page that can come next in a link starts at an in-block offset.
func (x *index) blocksWithNext(l link, phase int64) (blocks []core.Block) {
	for _, s := range l.streams {
		want := anchor{pageID: s.pageID, phase: uint32(phase)}
		i, _ := slices.BinarySearchFunc(x.anchors, want, byPlace)
		for ; i < len(x.anchors) && byPlace(x.anchors[i], want) == 0 && len(blocks) < maxAnchors; i++ {
			if x.Available(x.anchors[i].block) {
				blocks = append(blocks, x.anchors[i].block)
			}
		}
	}
	return blocks
}

// looseAround returns at most count loose blocks, as many before a block as after it where there are.
func (x *index) looseAround(b core.Block, count int) []core.Block {
	i, _ := slices.BinarySearch(x.loose, b)
	first := max(min(i-count/2, len(x.loose)-count), 0)
	return x.loose[first:min(first+count, len(x.loose))]
}

// walk returns a block and the free ones that follow it in a direction, count at most in all.
func (x *index) walk(from, direction core.Block, count int) []core.Block {
	blocks := append(make([]core.Block, 0, count), from)
	for b, skipped := from+direction, 0; len(blocks) < count && skipped <= maxSkipped && b >= 0; b += direction {
		skipped++
		if x.Available(b) {
			blocks, skipped = append(blocks, b), 0
		}
	}
	return blocks
}

func (x *index) sumOf(b core.Block) sum { return sum(x.State(b)) }

// layoutOf returns what some blocks hold.
func (x *index) layoutOf(blocks []core.Block) *core.Blockvector {
	layout := core.NewBlockvector(x.Image())
	for _, b := range blocks {
		layout.Append(x.grid.Run(b, b+1))
	}
	return layout
}
