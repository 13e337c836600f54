package ogg

import (
	"bytes"
	"slices"

	"sherd/core"
)

// leastOdds is how unlikely, in bits, a chance match of a CRC must be after all that was tried.
const leastOdds = 13

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x} }
}

// strategy mends the page at which a candidate broke. The engine follows the file from there to the next break.
type strategy struct {
	*index
	// last is the latest search, which serves all layouts that differ only after the start of its page.
	last *mending
}

// Propose implements core.Strategy.
func (s *strategy) Propose(end core.DeadEnd) core.Proposal {
	at := end.Verdict.Confirmed
	if end.Verdict.Status == core.Complete || at == 0 {
		return core.Proposal{NoScan: true}
	}
	before := linkAt(end.Layout, at)
	known := at
	if h := header(end.Layout.Bytes(at, fixedSize)); h == nil || before.objection(h) != "" {
		known-- // a page that should start on a block boundary may not be there at all
	}
	place := end.Layout.Locate(known)
	first := s.grid.BlockAt(place)
	m := &mending{index: s.index, link: before, first: first, offset: place + at - known - s.grid.Start(first), effort: end.Effort}
	if m.repeats(s.last) {
		m = s.last
	} else if m.search(end.Interrupted); end.Interrupted() {
		return core.Proposal{}
	}
	s.last = m
	proposal := core.Proposal{NoScan: true, Doubt: m.doubt()}
	for _, found := range m.found {
		// The move starts at the first block that the layout does not have already.
		keep, blocks := at-m.offset+s.grid.BlockSize, found.blocks[1:]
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

func (m *mending) repeats(other *mending) bool {
	taken := func(s solution) bool {
		return slices.ContainsFunc(s.blocks[1:], func(b core.Block) bool { return !m.Available(b) })
	}
	return other != nil && m.first == other.first && m.offset == other.offset && m.effort == other.effort &&
		!slices.ContainsFunc(other.found, taken)
}

// doubt says why the best solution cannot be trusted, if it cannot.
func (m *mending) doubt() string {
	if len(m.found) == 0 {
		return ""
	}
	best := m.found[0]
	h := header(best.page)
	switch {
	case slices.ContainsFunc(m.found, func(s solution) bool { return !bytes.Equal(s.page, best.page) || s.divergesFrom(best) }):
		return "other blocks pass the page's CRC too"
	case best.odds < leastOdds:
		return "so many blocks were tried that the page's CRC may hold by chance"
	case m.shared[h.serial()] && m.link.untied(h, int64(best.guessed)*m.grid.BlockSize-m.offset):
		return similarFile
	}
	return ""
}

// divergesFrom reports that two solutions lead on to different pages.
func (s solution) divergesFrom(other solution) bool {
	return s.next != nil && other.next != nil && !bytes.Equal(s.next, other.next)
}
