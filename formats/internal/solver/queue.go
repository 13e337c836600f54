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

// pass is one queue of tasks, and what has come of it.
type pass[V core.Validator, N any] struct {
	Findings[V, N]
	tasks []Task[V, N]
	// unhinted are the attempts at which the hints are still to be tried.
	unhinted []*Attempt[V, N]
	seen     map[string]bool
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
	if s.Best == nil || a.Progress > s.Best.Progress {
		s.Best = a
	}
	if a.Whole {
		s.Wholes = append(s.Wholes, a)
		if !a.Doubted && !s.findsRivals() {
			s.Left = 0
		}
		return
	}
	if len(s.hints) > 0 {
		s.unhinted = append(s.unhinted, a)
	}
	s.tasks = append(s.tasks, Task[V, N]{a, 0})
	if s.rules.MostTasks > 0 && len(s.tasks) > s.rules.MostTasks {
		s.take(slices.MaxFunc(s.tasks, s.rules.Order))
	}
}

// Waiting is the number of tasks in the queue.
func (s *Solver[V, N]) Waiting() int { return len(s.tasks) }

// Run does the tasks for as long as there is work. Once a file is whole, only the steps that find rivals go on.
func (s *Solver[V, N]) Run() {
	steps := s.rules.Steps
	for s.tryHints(); len(s.tasks) > 0 && s.Working(); s.tryHints() {
		t := s.take(slices.MinFunc(s.tasks, s.rules.Order))
		if !steps[t.Step].FindsRivals && s.settled() {
			continue
		}
		done := steps[t.Step].Take(t.Attempt)
		t.Step++
		if !done && t.Step < len(steps) && steps[t.Step].Effort <= s.End.Effort {
			s.tasks = append(s.tasks, t)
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

func (s *Solver[V, N]) take(t Task[V, N]) Task[V, N] {
	i := slices.Index(s.tasks, t)
	s.tasks = slices.Delete(s.tasks, i, i+1)
	return t
}

func (s *Solver[V, N]) findsRivals() bool {
	return slices.ContainsFunc(s.rules.Steps, func(step Step[V, N]) bool { return step.FindsRivals })
}
