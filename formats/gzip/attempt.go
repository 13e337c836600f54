package gzip

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/solver"
)

const (
	// A unit of work is about that of inflating one byte of input under demands.
	workPerEdge   = 3
	workPerTrial  = 48
	workPerFork   = 128
	outputPerWork = 64
	storedPerWork = 64
	// maxCuts bounds the cuts of one attempt. It covers the longest stored block at the smallest block size.
	maxCuts = 130
)

// attempt has one snapshot: at the start of the last block in which a check passed, or else at its last join. It is
// Done if foreign blocks fail so soon there that a scan misses nothing. Its notes are the anchors of the sweep.
type attempt = solver.Attempt[*validator, []anchor]

// cut is an attempt's state at a block boundary.
type cut struct {
	*validator
	state  *attempt
	offset int64
	// next is the block that follows on the disk.
	next core.Block
}

func (s *search) newCut(state *attempt) cut {
	return cut{state.Validator, state, state.Layout.Len(), s.Grid.BlockAt(state.Next()-1) + 1}
}

func (v *validator) storedLeft() int64 {
	if v.decoder == nil {
		return 0
	}
	return int64(v.decoder.StoredLeft())
}

// read is the solver's Rules.Read. Progress is left to enter.
func (s *search) read(a *attempt, _ int64) {
	v := a.Validator
	at, inflated, stored := v.at, v.inflated, v.storedLeft()
	v.Run(a.Layout, v.step)
	input := v.at - at
	stored = min(stored+v.storedLeft(), input)
	s.Spend(input - stored + stored/storedPerWork + (v.inflated-inflated)/outputPerWork)
	a.Verdict, a.Whole = v.Verdict, v.Status == core.Complete && v.Doubt == ""
}

// follow goes on from a cut with the block b and those after it, one at a time to see where the last check passes. It
// returns nil unless b is free and holds to its end.
func (s *search) follow(c cut, b core.Block) *attempt {
	a, base := c.state.Fork(), c.state.Snapshot()
	defer s.Release(a)
	at, work := s.Grid.Start(b), s.Left
	for more := true; more && a.Alive(); at = a.Next() {
		// Nothing is checked inside a stored block, so it is passed in one step.
		stored, checks := a.Validator.storedLeft(), a.Validator.checks
		inside := stored - 1 - (stored-1)%s.Grid.BlockSize
		if inside > 0 {
			more = s.Extend(a, at, inside) && s.Working()
			continue
		}
		s.Spend(workPerFork)
		before := a.Snapshot()
		more = s.Extend(a, at, 1) && s.Working()
		if more && a.Validator.checks > checks {
			base, before = before, base
			if s.NewGround(base.At) > 0 {
				s.Left = work
			}
			work = s.Left
		}
		before.Validator.release()
	}
	a.Snapshots, a.Floor = []solver.Snapshot[*validator]{base}, max(base.At, c.offset+1)
	if !a.Whole && (a.Reach() < c.offset+s.Grid.BlockSize || !s.Working()) {
		discard(a)
		return nil
	}
	return a
}

// discard hands back the decoder of an attempt that follow has returned, and that is not entered.
func discard(a *attempt) { a.Snapshots[0].Validator.release() }

// enter keeps an attempt open, and offers the one that has passed most checks.
func (s *search) enter(a *attempt) {
	// If a member has its exact size and fails its CRC, no further join can help.
	hopeless := a.Verdict.Reason == failsCRC
	if s.Best == nil || !hopeless && a.Validator.checks > s.Best.Validator.checks {
		s.Best, a.Progress = a, a.Snapshots[0].At+1
	}
	if hopeless {
		discard(a)
		return
	}
	s.Enter(a)
}

// cutsOf returns the last cuts of an attempt, latest first. The caller releases them.
func (s *search) cutsOf(a *attempt, count int) (cuts []cut) {
	for state := range s.Cuts(a, a.Snapshots[0].At, a.Reach()) {
		at := state.Layout.Len()
		if at >= a.Floor && (a.Reach()-at)/s.Grid.BlockSize < int64(count) && s.Spend(workPerFork) {
			cuts = append(cuts, s.newCut(state.Fork()))
		}
	}
	slices.Reverse(cuts)
	return cuts
}
