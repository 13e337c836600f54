package zip

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
)

// scope is how widely a search looks at one effort.
type scope struct {
	work int64
	// cuts is how many cuts of a deflated member are tried against the anchors, and scans how many against blocks.
	cuts, scans int
	// last is the costliest step allowed.
	last step
	// lead is the share of its rivals' novelty below which a block is followed.
	lead float64
}

var scopes = [core.MaxEffort + 1]scope{
	{work: 2 << 20, cuts: 16, last: byAnchors},
	{work: 12 << 20, cuts: 64, scans: 1, last: byStarts, lead: 0.7},
	{work: 40 << 20, cuts: 128, scans: 1, last: byAllBlocks, lead: 0.7},
	{work: 64 << 20, cuts: 256, scans: 3, last: byAllBlocks, lead: 0.75},
	{work: 96 << 20, cuts: 256, scans: 6, last: byAllBlocks, lead: 0.85},
}

// step is a way to look past a dead end. They are in order of cost.
type step uint8

const (
	byAnchors step = iota
	byStarts
	byAllBlocks
)

// The risk of a join that no checksum has confirmed yet. A costlier step weighs as much as stepRisk.
const (
	strongJoin = -1
	fairJoin   = 1
	weakJoin   = 3
	stepRisk   = 2
	mostRisk   = 5
)

// task is a step that is owed to an attempt.
type task struct {
	*attempt
	step step
}

// solver searches for one whole archive. A member's CRC does not show which of several similar archives a run is
// from, and only the directory does, so it keeps every way open until then.
type solver struct {
	*index
	scope       scope
	interrupted func() bool
	// lead is the in-block offset of the file's first byte.
	lead int64

	work     int64 // what is left
	untested int64 // work done since interrupted was last asked
	guesses  int   // see maxGuesses
	furthest int64 // the end of the last member whose CRC held, in any attempt

	tasks []task
	seen  map[string]bool
	// shortlists holds those of all blocks, by layout. They outlast the search, as they cost the most.
	shortlists map[string]shortlist
	// best is the attempt whose checks reach furthest, and whole those that are complete without a doubt.
	best  *attempt
	whole []*attempt
}

// spend reports whether the search may go on after some work.
func (s *solver) spend(work int64) bool {
	const askEvery = 64 << 10
	s.work -= work
	s.untested += work + 1
	if s.untested >= askEvery {
		s.untested = 0
		if s.interrupted() {
			s.work = -maxSize * 2 // beyond any refund
		}
	}
	return s.work > 0
}

// start enters a layout, followed on from its last block.
func (s *solver) start(layout *core.Blockvector) {
	last := s.grid.BlockAt(layout.Locate(layout.Len() - 1))
	v, base, read := &validator{inflatable: maxInflated}, validator{inflatable: maxInflated}, core.NewBlockvector(s.Image())
	defer v.releaseDecoder()
	// The first block is the candidate's own, even if it is covered.
	size := s.boundary(layout.Len()) - s.grid.BlockSize
	if size <= 0 {
		size, last = layout.Len(), last+1
	}
	for at := int64(0); at < size; at += largestStep {
		read = layout.Clone()
		read.Truncate(min(at+largestStep, size))
		if !s.read(v, &base, read) {
			return
		}
	}
	a := s.follow(v, base, read, last)
	if a == nil {
		a = s.newAttempt(v, base, read, 0)
	}
	a.floor = max(1, a.base.at-luckyBytes)
	s.enter(&attempt{}, a)
}

// guess enters an attempt whose last join may rest on nothing but statistics.
func (s *solver) guess(parent, a *attempt, risk int) {
	if a.progress() > parent.progress() {
		s.enter(parent, a)
		return
	}
	a.risk = max(parent.risk, 0) + risk
	if a.risk <= mostRisk {
		s.enter(&attempt{}, a)
	}
}

// enter queues an attempt that gets past the dead end of its parent.
func (s *solver) enter(parent, a *attempt) {
	key := fmt.Sprint(a.layout.Runs())
	if s.seen[key] {
		parent.passed = parent.passed || a.progress() > parent.progress()
		return
	}
	s.seen[key], parent.passed = true, true
	if s.best == nil || a.progress() > s.best.progress() {
		s.best = a
	}
	if a.verdict.Status == core.Complete && a.verdict.Doubt == "" {
		s.whole = append(s.whole, a)
		return
	}
	s.tasks = append(s.tasks, task{a, byAnchors})
}

// run does the tasks. Once an archive is whole, the cheap ones still look for its rivals.
func (s *solver) run() {
	for len(s.tasks) > 0 && s.work > 0 {
		t := slices.MinFunc(s.tasks, byUrgency)
		s.tasks = slices.DeleteFunc(s.tasks, func(other task) bool { return other == t })
		if t.step == byAnchors {
			s.anchorAll(t.attempt)
		} else if len(s.whole) == 0 {
			s.bridgeAll(t.attempt, t.step == byStarts)
		}
		if t.step < s.scope.last && !t.passed {
			s.tasks = append(s.tasks, task{t.attempt, t.step + 1})
		}
	}
}

// byUrgency puts anchors before scans, and then the attempts that have come furthest.
func byUrgency(a, b task) int {
	return cmp.Or(
		cmp.Compare(min(a.step, byStarts), min(b.step, byStarts)),
		cmp.Compare(b.progress(), a.progress()),
		cmp.Compare(stepRisk*int(a.step)+a.risk, stepRisk*int(b.step)+b.risk),
		cmp.Compare(b.floor, a.floor),
	)
}
