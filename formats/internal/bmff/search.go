package bmff

import (
	"cmp"
	"slices"

	"sherd/core"
)

// scope says how widely one effort searches.
type scope struct {
	// anchors is how many samples are looked for at a dead end, each in so many blocks.
	anchors, blocks int
	// work is about how many bytes may be decoded without getting further.
	work int
	// bridging is the part of that which may go into trying blocks in vain, for small samples.
	bridging   int
	exhaustive bool
}

var scopes = [core.MaxEffort + 1]scope{
	{anchors: 4, blocks: 1 << 16, work: 2 << 20},
	{anchors: 8, blocks: 1 << 18, work: 4 << 20},
	{anchors: 16, blocks: 1 << 20, work: 6 << 20, bridging: 1 << 20},
	{anchors: 32, blocks: 1 << 22, work: 8 << 20, bridging: 1 << 20, exhaustive: true},
	{anchors: 8, blocks: 1 << 24, work: 12 << 20, bridging: 2 << 20, exhaustive: true},
}

// maxAttempts bounds the dead ends that one search keeps.
const maxAttempts = 512

// search puts one file together. It always works on the attempt whose checks reach furthest.
type search struct {
	*strategy
	scope
	allowance int
	// wasted is the work of the bridges that have failed since the search last got further.
	wasted      int
	interrupted func() bool
	// lead is how far into its block the file starts.
	lead     int64
	shifts   map[anchor][]int64
	attempts []*attempt
	// wholes are the attempts that have reached their goal.
	wholes []*attempt
	best   *attempt
}

func (s *search) isSpent() bool { return s.work <= 0 || s.interrupted() }

// add takes an attempt to its dead end, and queues it.
func (s *search) add(a *attempt) {
	work := s.work
	s.pursue(a)
	if s.best == nil || a.state.sure > s.best.state.sure {
		s.best, s.work, s.wasted = a, max(work, s.allowance), 0 // getting further costs nothing
	}
	if a.isWhole() || a.origin > 0 && a.isPaused() {
		s.wholes = append(s.wholes, a)
		return
	}
	s.attempts = append(s.attempts, a)
	slices.SortStableFunc(s.attempts, func(a, b *attempt) int { return cmp.Compare(b.state.sure, a.state.sure) })
	s.attempts = s.attempts[:min(len(s.attempts), maxAttempts)]
}

// run goes on after the first whole file for as long as anchors may lead to another.
func (s *search) run() {
	for !s.isSpent() {
		if i := slices.IndexFunc(s.attempts, func(a *attempt) bool { return !a.anchored }); i >= 0 {
			a := s.attempts[i]
			a.anchored = true
			if a.isPaused() {
				a.bridged = true
				s.findTables(a)
			} else {
				a.bridged = s.joinAtAnchors(a) && a.state.stage == inMedia
			}
			continue
		}
		i := slices.IndexFunc(s.attempts, func(a *attempt) bool { return !a.bridged })
		if i < 0 || s.bridging == 0 || len(s.wholes) > 0 {
			return
		}
		s.attempts[i].bridged = true
		s.bridge(s.attempts[i])
	}
}

// findTables looks for the box that follows media data without tables, puts the tables together from there, and goes
// on with each set that fits the media data.
func (s *search) findTables(a *attempt) {
	media := a.state.current
	origin := s.boundary(media.end)
	shifts := s.shiftsOf(anchor{offset: media.end}, a.shift())
	if origin <= media.body { // the next box starts in the same block
		origin, shifts = s.boundary(media.body), []int64{a.shift()}
	}
	for _, shift := range shifts {
		tail := *s
		tail.attempts, tail.wholes, tail.best = nil, nil, nil
		first := &attempt{view: view{core.NewBlockvector(s.Image()), max(origin, 1)}, state: a.state, floor: origin}
		first.Append(core.Run{Offset: first.origin + shift, Length: origin + s.grid.BlockSize - first.origin})
		first.state.at, first.state.tied, first.state.sure, first.state.stage = media.end, media.end, media.end, atHeader
		first.recent, first.outer = first.state, first.state
		tail.add(first)
		if first.state.sure > media.end {
			tail.run()
		}
		s.work = tail.work
		for _, found := range tail.wholes {
			if c := found.state.cursor; c.done() || c.peek().offset >= media.body && c.end() <= found.state.tablesEnd() {
				s.add(&attempt{view: a.before(a.Len()), state: found.state, recent: found.state, outer: found.state, floor: a.floor})
			}
		}
		if s.isSpent() {
			return
		}
	}
}
