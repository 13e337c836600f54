package solver

import (
	"cmp"

	"sherd/core"
)

// Rules is what a format tells the solver. V is its validator, and N what it notes about an attempt.
type Rules[V core.Validator, N any] struct {
	// Work is the budget of a search at each effort, and TrialWork what one Follow costs apart from reading.
	Work      [core.MaxEffort + 1]int64
	TrialWork int64
	// Odds is the score of every move.
	Odds float64
	// Start enters the first attempts.
	Start func()
	// Steps are the ways to look past a dead end, cheapest first. Each attempt is owed them in turn.
	Steps []Step[V, N]

	// All that follows is optional.

	// Read has the validator read on after some bytes were added to the layout. It sets the attempt's Verdict, Progress,
	// Whole and Doubted, and spends the work. The default is Solver.Read.
	Read func(a *Attempt[V, N], added int64)
	// Release hands back what a validator holds, such as a pooled decoder.
	Release func(V)
	// Join cuts an attempt at a file offset, goes on at an image offset, and enters the result if it holds. Hints are
	// tried with it. The default does for attempts that come from Follow.
	Join func(a *Attempt[V, N], cut, at int64)

	// Order puts the more urgent task first. Of equal ones the older goes first. The default is ByProgress.
	Order func(a, b Task[V, N]) int
	// MostTasks bounds the queue, which then drops the least urgent.
	MostTasks int

	// Merit puts the better of two whole files first. The default prefers no doubt, and then fewer runs.
	Merit func(a, b *Attempt[V, N]) int
	// Excused reports that another whole file with other bytes is no rival of the best. By default none is excused.
	Excused func(best, other *Attempt[V, N]) bool
	// RivalDoubt words the doubt that a rival casts.
	RivalDoubt string
	// Dispute returns any other doubt about the attempt that is to be offered, whole or not.
	Dispute func(best *Attempt[V, N]) string
}

// Step is a way to look past a dead end.
type Step[V core.Validator, N any] struct {
	// Take enters the attempts that go on from one. It reports that the later steps are not needed for it.
	Take func(a *Attempt[V, N]) (done bool)
	// Effort is the lowest at which the step is taken.
	Effort int
	// FindsRivals keeps the step going once a file is whole. A format may do without only if no layout with other bytes
	// can pass its checks.
	FindsRivals bool
}

// Task is a step that is owed to an attempt, by its index in Rules.Steps.
type Task[V core.Validator, N any] struct {
	*Attempt[V, N]
	Step int
}

// ByProgress puts first steps before all others. Then come the attempts that have got furthest, those that risk least,
// and those with the latest join.
func ByProgress[V core.Validator, N any](a, b Task[V, N]) int {
	const stepRisk = 2 // what a costlier step weighs
	return cmp.Or(
		cmp.Compare(min(a.Step, 1), min(b.Step, 1)),
		cmp.Compare(b.Progress, a.Progress),
		cmp.Compare(stepRisk*a.Step+a.Risk, stepRisk*b.Step+b.Risk),
		cmp.Compare(b.Floor, a.Floor),
	)
}

func byMerit[V core.Validator, N any](a, b *Attempt[V, N]) int {
	switch {
	case a.Doubted == b.Doubted:
		return len(a.Layout.Runs()) - len(b.Layout.Runs())
	case a.Doubted:
		return 1
	}
	return -1
}
