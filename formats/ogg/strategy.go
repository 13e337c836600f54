package ogg

import (
	"bytes"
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
	if h := header(end.Layout.Bytes(at, fixedSize)); h == nil || before.refusal(h) != "" {
		known-- // a page that should start on a block boundary may not be there at all
	}
	place := end.Layout.Locate(known)
	first := s.grid.BlockAt(place)
	offset := place + at - known - s.grid.Start(first)
	p := &pageSearch{index: s.index, link: before, first: first, offset: offset, effort: end.Effort}
	if p.repeats(s.last) {
		p = s.last
	} else {
		p.search(end.Interrupted)
		if end.Interrupted() {
			return core.Proposal{}
		}
	}
	s.last = p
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
	switch {
	case slices.ContainsFunc(p.found, func(s solution) bool { return !bytes.Equal(s.page, best.page) || s.divergesFrom(best) }):
		return "other blocks pass the page's CRC too"
	case best.odds < threshold.OggLeastOdds:
		return "so many blocks were tried that the page's CRC may hold by chance"
	case p.shared[h.serial()] && p.link.untied(h, int64(best.guessed)*p.grid.BlockSize-p.offset):
		return similarFile
	}
	return ""
}

// divergesFrom reports that two solutions lead on to different pages.
func (s solution) divergesFrom(other solution) bool {
	return s.next != nil && other.next != nil && !bytes.Equal(s.next, other.next)
}
