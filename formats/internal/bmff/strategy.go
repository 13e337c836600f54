package bmff

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// The steps: ways to look past a dead end, cheapest first.
const (
	byAnchors = iota
	byBridges
)

// scope says how widely one effort searches.
type scope struct {
	// anchors is how many samples are looked for at a dead end, each in so many blocks.
	anchors, blocks int
	// bridging is the work that may go into trying blocks in vain, for small samples.
	bridging   int64
	exhaustive bool
}

var scopes = [core.MaxEffort + 1]scope{
	{anchors: 4, blocks: 1 << 16},
	{anchors: 8, blocks: 1 << 18},
	{anchors: 16, blocks: 1 << 20, bridging: 1 << 20},
	{anchors: 32, blocks: 1 << 22, bridging: 1 << 20, exhaustive: true},
	{anchors: 8, blocks: 1 << 24, bridging: 2 << 20, exhaustive: true},
}

// mostQueued bounds the dead ends that one search keeps open.
const mostQueued = 512

// search puts one file together. A unit of its work is about that of decoding a byte.
type search struct {
	*solver.Solver[*validator, notes]
	*disk
	scope
	family *Family
	// wasted is the work of the bridges that have failed since the search last got further.
	wasted int64
	shifts map[anchor][]int64

	// These outlast a search. failed holds the layouts that a bridge has tried in vain, and suspects the offsets at
	// which the engine, which decodes more, has found fault.
	failed   map[uint64]bool
	suspects []int64
}

func (f *Family) plan(pool core.Pool) func() core.Strategy {
	d := newDisk(pool)
	return func() core.Strategy {
		s := &search{disk: d, family: f, failed: map[uint64]bool{}}
		s.Solver = solver.New(&d.Disk, solver.Rules[*validator, notes]{
			Work:       [...]int64{2 << 20, 4 << 20, 6 << 20, 8 << 20, 12 << 20},
			Odds:       threshold.BoxMoveOdds,
			Start:      s.start,
			Expand:     s.expand,
			LastStep:   [...]int{byAnchors, byAnchors, byBridges, byBridges, byBridges},
			Join:       s.join,
			MostQueued: mostQueued,
		})
		return s
	}
}

// Propose implements core.Strategy. If the engine refutes a whole answer, the search decodes that place too.
func (s *search) Propose(end core.DeadEnd) core.Proposal {
	shared, _ := layouts.Divergence(end.Layout.Runs(), s.Answer.Runs)
	failedAt := end.Verdict.ValidatesTo - 1
	refuted := end.Verdict.Status == core.Broken && s.Answer.Complete && failedAt < shared
	if (refuted || s.Answer.Runs == nil) && !slices.Contains(s.suspects, failedAt) {
		s.suspects = slices.Sorted(slices.Values(append(slices.Clone(s.suspects), failedAt)))
		s.NextEffort = 0
	}
	return s.Solver.Propose(end)
}

func (s *search) start() {
	s.scope, s.shifts = scopes[s.End.Effort], map[anchor][]int64{}
	first := core.Run{Offset: s.Header, Length: s.RoundUp(1)}
	fresh := validator{family: s.family, searching: true, decoding: decoding{suspects: s.suspects}}
	s.enter(newAttempt(view{Blockvector: core.NewBlockvector(s.Image(), first)}, &fresh, &fresh, 0))
}

// enter takes an attempt to its dead end, and queues it. Tables that come last count as whole once they are read.
func (s *search) enter(a *attempt) {
	work, v := s.Left, a.Validator
	s.follow(a)
	a.Verdict, a.Progress, a.Doubted = v.Verdict, v.sure, v.Doubt != ""
	a.Whole = v.Status == core.Complete || a.Notes.origin > 0 && isPaused(a)
	s.Enter(a)
	if s.Best == a {
		s.Left, s.wasted = max(work, s.Allowance()), 0 // getting further costs nothing
	}
}

// expand is the solver's Rules.Expand.
func (s *search) expand(a *attempt) {
	switch {
	case isPaused(a):
		s.findTables(a)
		a.Done = true
	case a.Step == byAnchors:
		a.Done = s.joinAtAnchors(a) && a.Validator.stage == inMedia
	case len(s.Wholes) == 0: // not even one with a doubt
		s.bridge(a)
	}
}

// findTables looks for the box that follows media data without tables, puts the tables together from there, and goes
// on with each set that fits the media data.
func (s *search) findTables(a *attempt) {
	media, own := a.Validator.current, viewOf(a)
	origin := s.RoundDown(media.end)
	shifts := s.shiftsOf(anchor{offset: media.end}, own.shift())
	if origin <= media.body { // the next box starts in the same block
		origin, shifts = s.RoundDown(media.body), []int64{own.shift()}
	}
	for _, shift := range shifts {
		for _, found := range s.tablesAt(a, origin, shift) {
			v := found.Validator
			if v.done() || v.peek().offset >= media.body && v.end() <= v.tablesEnd() {
				s.enter(newAttempt(own.before(own.Len()), v, v, a.Floor-1))
			}
		}
		if !s.Working() {
			return
		}
	}
}

// tablesAt returns the sets of tables that follow an attempt's media data, if the block at origin lies at a shift.
func (s *search) tablesAt(a *attempt, origin, shift int64) []*attempt {
	defer func(wasted int64) { s.wasted = wasted }(s.wasted)
	tail := view{core.NewBlockvector(s.Image()), max(origin, 1)}
	tail.Append(core.Run{Offset: tail.origin + shift, Length: origin + s.Grid.BlockSize - tail.origin})
	v, mediaEnd := *a.Validator, a.Validator.current.end
	v.at, v.tied, v.sure, v.stage = mediaEnd, mediaEnd, mediaEnd, atHeader
	first := newAttempt(tail, &v, &v, origin)
	return s.Apart(func() {
		s.enter(first)
		if first.Progress > mediaEnd {
			s.Run()
		}
	}).Wholes
}
