package pdf

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"sherd/core"
)

// scope is how widely a search looks at one effort.
type scope struct {
	// work is in bytes read.
	work int64
	// cuts is how many are tried against the anchors, and scans how many against blocks.
	cuts, scans int
	last        step
}

var scopes = [core.MaxEffort + 1]scope{
	{work: 2 << 20, cuts: 32, scans: 2, last: byAnchors},
	{work: 6 << 20, cuts: 128, scans: 4, last: byEdges},
	{work: 16 << 20, cuts: 256, scans: 8, last: byAllBlocks},
	{work: 32 << 20, cuts: 512, scans: 24, last: byAllBlocks},
	{work: 64 << 20, cuts: 512, scans: 64, last: byAllBlocks},
}

// step is a way to look past a dead end. They are in order of cost.
type step uint8

const (
	byAnchors step = iota
	byEdges
	byAllBlocks
)

const (
	mostRisk = 2
	never    = math.MaxInt64
)

// task is a step that is owed to an attempt.
type task struct {
	*attempt
	step step
}

// solver searches for one whole file, and for its rivals.
type solver struct {
	*index
	scope       scope
	interrupted func() bool
	header      int64

	work, unasked int64
	furthest      int64

	tasks []task
	seen  map[string]bool
	// best is the attempt without risk that gets furthest.
	best  *attempt
	whole []*attempt
}

func (s *solver) spend(work int64) {
	const askEvery = 64 << 10
	s.work -= work
	s.unasked += work
	if s.unasked >= askEvery {
		s.unasked = 0
		if s.interrupted() {
			s.work = math.MinInt64 / 2 // beyond any refund
		}
	}
}

// open returns the state after the first block of a file, which is its own even if it is covered.
func (s *solver) open(header int64, key *fileKey) state {
	st := state{validator: &validator{audits: true, protection: protection{key: key}}, layout: core.NewBlockvector(s.Image())}
	s.feed(&st, core.Run{Offset: header, Length: s.grid.Start(s.grid.BlockAt(header)+1) - header})
	return st
}

// contiguous follows a file from its header.
func (s *solver) contiguous(header int64, key *fileKey) *attempt {
	st := s.open(header, key)
	a := s.pursue(&attempt{snapshots: []state{st.fork()}}, st, st.next(), never)
	if a != nil {
		a.floor = 0
	}
	return a
}

// start enters the file as it lies on the disk, with the key that opens it if the pool has one.
func (s *solver) start() {
	a := s.contiguous(s.header, nil)
	for i := 0; a != nil && a.sealed && i < len(s.keys); i++ {
		// Under another key the first stream fails at once.
		if opened := s.contiguous(s.header, s.keys[i]); opened != nil && (opened.plain || opened.at-opened.stream.start > sealWithin) {
			a = opened
		}
	}
	if a != nil {
		s.enter(a)
	}
}

func (s *solver) enter(a *attempt) {
	layout := fmt.Sprint(a.layout.Joins(), a.next()-a.layout.Len(), a.layout.Runs()[:len(a.layout.Runs())-1], a.snapshots[0].key)
	if s.seen[layout] || a.risk > mostRisk {
		return
	}
	s.seen[layout] = true
	switch {
	case a.verdict.Status == core.Complete:
		a.overlapping = s.overlaps(a)
		s.whole = append(s.whole, a)
	case a.key != a.snapshots[0].key:
		// The trailer has given a key, under which a stream failed. With it each join can be checked at once.
		if opened := s.contiguous(s.header, a.key); opened != nil && !s.seen[fmt.Sprint(a.key)] {
			s.seen[fmt.Sprint(a.key)] = true
			s.enter(opened)
		}
	default:
		if s.best == nil || a.risk == 0 && a.tied > s.best.tied {
			s.best = a
		}
		s.tasks = append(s.tasks, task{a, byAnchors})
	}
}

// run does the tasks. Once a file is whole, the anchors that are left still look for its rivals.
func (s *solver) run() {
	for len(s.tasks) > 0 && s.work > 0 {
		t := slices.MinFunc(s.tasks, byUrgency)
		s.tasks = slices.DeleteFunc(s.tasks, func(other task) bool { return other == t })
		if t.step > byAnchors && slices.ContainsFunc(s.whole, (*attempt).sound) {
			continue
		}
		s.spend(trialCost * int64(len(s.tasks)))
		g := s.gapOf(t.attempt)
		if t.step == byAnchors {
			t.passed = s.anchor(g)
			if !t.passed && g.narrowed {
				again := *t.attempt
				again.uncharted = true
				s.tasks = append(s.tasks, task{&again, byAnchors})
			}
		} else {
			s.scan(g, t.step)
			s.bridge(g, t.step)
		}
		g.release()
		// An anchor that leads on may belong to a similar file, so the costlier steps are only put off.
		if t.step < s.scope.last {
			s.tasks = append(s.tasks, task{t.attempt, t.step + 1})
		}
	}
}

// sound reports a whole file with no doubt that another layout could dispel.
func (a *attempt) sound() bool { return a.doubt == "" }

// byUrgency puts anchors before scans, and then the attempts that have come furthest.
func byUrgency(a, b task) int {
	rank := func(t task) int {
		if t.step == byAnchors {
			return 0
		}
		if t.passed {
			return 2*int(byAllBlocks) + int(t.step)
		}
		return int(t.step) + t.risk
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.risk, b.risk), cmp.Compare(b.tied, a.tied))
}
