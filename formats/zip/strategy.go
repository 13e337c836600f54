package zip

import (
	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// The steps: ways to look past a dead end, cheapest first.
const (
	byAnchors = iota
	byStarts
	byAllBlocks
)

// scope is how widely a search looks at one effort.
type scope struct {
	// cuts is how many cuts of a deflated member are tried against the anchors, and scans how many against blocks.
	cuts, scans int
	// novelty is the share of the other blocks' novelty below which a block is followed.
	novelty float64
}

var scopes = [core.MaxEffort + 1]scope{
	{cuts: 16},
	{cuts: 64, scans: 1, novelty: 0.7},
	{cuts: 128, scans: 1, novelty: 0.7},
	{cuts: 256, scans: 3, novelty: 0.75},
	{cuts: 256, scans: 6, novelty: 0.85},
}

// search puts one archive together. A member's CRC does not show which of several similar archives a run is from, and
// only the directory does, so every way stays open until then.
type search struct {
	*solver.Solver[*validator, struct{}]
	*index
	scope   scope
	guesses int // the layouts of stored data that have met a CRC
	// shortlists holds those of all blocks, by layout. They outlast a search, as they cost the most.
	shortlists map[string]shortlist
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy {
		s := &search{index: x, shortlists: map[string]shortlist{}}
		s.Solver = solver.New(&x.Disk, solver.Rules[*validator, struct{}]{
			Work:       [...]int64{2 << 20, 12 << 20, 40 << 20, 64 << 20, 96 << 20},
			TrialWork:  workPerTrial,
			Odds:       threshold.ZIPMoveOdds,
			Start:      s.start,
			Expand:     s.expand,
			LastStep:   [...]int{byAnchors, byStarts, byAllBlocks, byAllBlocks, byAllBlocks},
			Read:       s.read,
			Release:    (*validator).releaseDecoder,
			RivalDoubt: "blocks of a similar archive pass every check too",
		})
		return s
	}
}

// Propose implements core.Strategy. The engine may try the blocks after a cut, and the search goes on from any
// member that it gains.
func (s *search) Propose(end core.DeadEnd) core.Proposal {
	if end.Verdict.Confirmed > max(s.Answer.Progress, s.End.Verdict.Confirmed) {
		s.NextEffort = 0
	}
	proposal := s.Solver.Propose(end)
	proposal.NoNearby = false
	return proposal
}

func (s *search) start() {
	s.scope, s.guesses = scopes[s.End.Effort], 0
	runs := s.End.Layout.Runs()
	// A layout with joins may have strayed into a similar archive, so the search also starts over.
	s.startFrom(runs[:1])
	s.startFrom(runs)
	if _, rest := layouts.Divergence(runs, s.Answer.Runs); rest != nil && s.AllAvailable(rest) {
		s.startFrom(s.Answer.Runs)
	}
}

// startFrom enters a layout, followed on from its last block.
func (s *search) startFrom(runs []core.Run) {
	head := s.Begin(&validator{inflatable: maxInflated}, s.Header)
	defer s.Release(head)
	layout, next := core.NewBlockvector(s.Image(), runs...), head.Next()
	if size := s.RoundDown(layout.Len() - 1); size > 0 {
		next = layout.Locate(size)
		layout.Truncate(size)
	}
	_, rest := layouts.Divergence(head.Layout.Runs(), layout.Runs())
	for _, run := range rest {
		s.Feed(head, run)
	}
	a := s.Follow(head, next, nil)
	if a == nil { // the work has run out
		return
	}
	a.Floor = max(1, lastSound(a)-luckyBytes)
	s.enter(a)
}
