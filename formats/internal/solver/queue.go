package solver

import (
	"fmt"
	"slices"

	"sherd/core"
)

// Findings is what one pass of a search has found.
type Findings[V core.Validator, N any] struct {
	// Best is the first attempt with the highest Progress, and Wholes are all that are Whole.
	Best   *Attempt[V, N]
	Wholes []*Attempt[V, N]
}

// pass is one queue of attempts, and what has come of it.
type pass[V core.Validator, N any] struct {
	Findings[V, N]
	queue []*Attempt[V, N]
	// unhinted are the attempts at which the hints are still to be tried.
	unhinted []*Attempt[V, N]
	seen     map[string]bool
}

func (f *Findings[V, N]) consider(a *Attempt[V, N]) {
	if f.Best == nil || a != nil && a.Progress > f.Best.Progress {
		f.Best = a
	}
}

// settled reports a whole file that no other layout could better.
func (f *Findings[V, N]) settled() bool {
	return slices.ContainsFunc(f.Wholes, func(a *Attempt[V, N]) bool { return !a.Doubted })
}

// Seen notes an attempt, and reports that this pass has had its layout before. The premise tells apart the attempts
// that suppose different things about the file, such as its key.
func (s *Solver[V, N]) Seen(a *Attempt[V, N], premise string) bool {
	runs := a.Layout.Runs()
	last := len(runs) - 1
	key := fmt.Sprint(runs[:last], runs[last].Offset, s.RoundDown(a.Reach()), premise)
	seen := s.seen[key]
	s.seen[key] = true
	return seen
}

// Enter records an attempt that has been followed, and queues it unless it is whole. It ignores nil.
func (s *Solver[V, N]) Enter(a *Attempt[V, N]) {
	if a == nil {
		return
	}
	s.consider(a)
	if a.Whole {
		s.Wholes = append(s.Wholes, a)
		if !a.Doubted && s.rules.Unrivalled {
			s.Left = 0
		}
		return
	}
	if len(s.hints) > 0 {
		s.unhinted = append(s.unhinted, a)
	}
	a.Step = 0
	s.queue = append(s.queue, a)
	if s.rules.MostQueued > 0 && len(s.queue) > s.rules.MostQueued {
		s.take(slices.MaxFunc(s.queue, s.rules.Order))
	}
}

// Waiting is the number of attempts in the queue.
func (s *Solver[V, N]) Waiting() int { return len(s.queue) }

// Run expands the attempts in the queue for as long as there is work.
func (s *Solver[V, N]) Run() {
	for s.tryHints(); len(s.queue) > 0 && s.Working(); s.tryHints() {
		a := s.take(slices.MinFunc(s.queue, s.rules.Order))
		if a.Step > 0 && s.settled() {
			continue
		}
		s.rules.Expand(a)
		if !a.Done && a.Step < s.rules.LastStep[s.End.Effort] {
			a.Step++
			s.queue = append(s.queue, a)
		}
	}
}

// Apart gives a search a queue and findings of its own, on the same budget. It serves a part of a file, or one premise.
func (s *Solver[V, N]) Apart(search func()) Findings[V, N] {
	outer := s.pass
	defer func() { s.pass = outer }()
	s.pass = pass[V, N]{seen: map[string]bool{}}
	search()
	return s.Findings
}

func (s *Solver[V, N]) take(a *Attempt[V, N]) *Attempt[V, N] {
	s.queue = slices.DeleteFunc(s.queue, func(other *Attempt[V, N]) bool { return other == a })
	return a
}

// askEvery is the work after which a search asks whether it is interrupted.
const askEvery = 64 << 10

// Budget counts work, of which a unit is about that of inflating a byte. Time never counts, so a search is repeatable.
type Budget struct {
	// Left is the work that may still be done. What reaches new ground is added back, or a long file could never be
	// finished.
	Left int64

	furthest    int64
	unasked     int64
	ask         func() bool
	interrupted bool
}

// Renew starts afresh with some work, on ground that is all new.
func (b *Budget) Renew(work int64) { b.Left, b.furthest = work, 0 }

// Spend counts some work, and reports whether the search may go on.
func (b *Budget) Spend(work int64) bool {
	b.Left -= work
	b.unasked += work + 1
	if b.unasked >= askEvery {
		b.Interrupted()
	}
	return b.Working()
}

// Working reports whether the search may go on.
func (b *Budget) Working() bool { return b.Left > 0 && !b.interrupted }

// Interrupted asks at once, for a loop that goes on whatever work is left.
func (b *Budget) Interrupted() bool {
	b.unasked = 0
	b.interrupted = b.interrupted || b.ask()
	return b.interrupted
}

// NewGround notes that an attempt has reached a file offset, and returns how much further that is than any before.
func (b *Budget) NewGround(offset int64) int64 {
	gain := max(offset-b.furthest, 0)
	b.furthest += gain
	return gain
}
