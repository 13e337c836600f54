// Package solver is the search behind a format's own reassembly. The format says where its anchors are and how to get
// past a dead end. The solver keeps the queue and the budget, follows layouts along the disk, tries hints, looks for
// rivals, and is the core.Strategy.
//
// To reassemble a format:
//
//  1. In Format.Plan, index the anchors of the pool: whatever the file places at a known offset, such as a header
//     after a declared length. Runs are whole blocks, so Disk.Phase says which of them fit.
//  2. Return New with the Rules for each candidate. Their Start enters the attempt that Solver.Contiguous returns.
//  3. Write Expand. It is given an Attempt at its dead end, goes through its Cuts, calls Follow for each run that leads
//     from a cut to an anchor, and calls Enter for those that pass a check.
//  4. In every loop, call Spend with what a pass costs apart from reading, and stop when it returns false.
//
// The other rules have defaults. The format in toy_test.go is a whole example.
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
	// Expand enters the attempts that go on from a dead end, in the way that its Step names.
	Expand func(*Attempt[V, N])

	// All that follows is optional.

	// LastStep is the costliest step at each effort. Each attempt is owed the steps from zero up to it, in turn. Once a
	// file is whole, step zero alone goes on, to find its rivals.
	LastStep [core.MaxEffort + 1]int
	// Unrivalled ends the search at the first whole file. It is safe only if no other bytes can pass the checks.
	Unrivalled bool

	// Read has the validator read on after some bytes were added to the layout. It sets the attempt's Verdict, Progress,
	// Whole and Doubted, and spends the work. The default is Solver.Read.
	Read func(a *Attempt[V, N], added int64)
	// Release hands back what a validator holds, such as a pooled decoder.
	Release func(V)
	// Join cuts an attempt at a file offset, goes on at an image offset, and enters the result if it holds. Hints are
	// tried with it. The default does for attempts that come from Follow.
	Join func(a *Attempt[V, N], cut, at int64)

	// Order puts the more urgent attempt first. Of equal ones the older goes first. The default is byProgress.
	Order func(a, b *Attempt[V, N]) int
	// MostQueued bounds the queue, which then drops the least urgent.
	MostQueued int

	// Merit puts the better of two whole files first. The default prefers no doubt, and then fewer runs.
	Merit func(a, b *Attempt[V, N]) int
	// Excused reports that another whole file with other bytes is no rival of the best. By default none is excused.
	Excused func(best, other *Attempt[V, N]) bool
	// RivalDoubt words the doubt that a rival casts.
	RivalDoubt string
	// Dispute returns any other doubt about the attempt that is to be offered, whole or not.
	Dispute func(best *Attempt[V, N]) string
}

// byProgress puts step zero before all others. Then come the attempts that have got furthest, those that risk least,
// and those with the latest join.
func byProgress[V core.Validator, N any](a, b *Attempt[V, N]) int {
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
