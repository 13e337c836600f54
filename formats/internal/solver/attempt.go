package solver

import (
	"iter"
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
)

const (
	// largestFeed bounds what a validator is given at once, so that a search can return in time.
	largestFeed = 32 << 10
	// A long run leaves about snapshotsKept snapshots for each doubling of its length, at least snapshotGap apart.
	snapshotsKept, snapshotGap = 8, 256 << 10
)

// Attempt is a layout, and a validator of its own that has read it. One that has been followed stands at its dead end or
// at the end of the file, and its validator is not fed again. One that stands at a block boundary is a cut.
type Attempt[V core.Validator, N any] struct {
	Layout    *core.Blockvector
	Validator V
	Verdict   core.Verdict
	// Notes are the format's own. A fork copies them, and Follow starts without any.
	Notes N

	// Snapshots are earlier states in file order, from which the cuts are reached. There is at least one.
	Snapshots []Snapshot[V]
	// Floor is the lowest file offset at which to cut. The cuts before its last join are its parent's to try.
	Floor int64
	// Progress is the file offset up to which checks have passed. While no file is whole, the highest is offered.
	Progress int64
	// Risk adds up how little the joins convince that no check has confirmed.
	Risk int
	// Whole marks a file that has reached its end, and Doubted one with a doubt that another layout could lift.
	Whole, Doubted bool
	// Step is the next way to look past the dead end. Expand sets Done if no costlier one is needed.
	Step int
	Done bool
}

// Snapshot is a validator that has read a layout up to a file offset. It is only forked, so attempts can share it.
type Snapshot[V core.Validator] struct {
	Validator V
	At        int64
}

// Alive reports that the validator wants more.
func (a *Attempt[V, N]) Alive() bool { return a.Verdict.Status == core.NeedsMore }

// Reach is the highest file offset at which the layout can have gone wrong.
func (a *Attempt[V, N]) Reach() int64 {
	if a.Alive() {
		return a.Layout.Len()
	}
	return min(a.Verdict.ValidatesTo, a.Layout.Len()-1)
}

// Next is the image offset that follows the layout.
func (a *Attempt[V, N]) Next() int64 { return layouts.Next(a.Layout) }

// Fork returns a copy that can be fed by itself.
func (a *Attempt[V, N]) Fork() *Attempt[V, N] {
	fork := *a
	fork.Layout, fork.Validator = a.Layout.Clone(), a.Validator.Fork().(V)
	return &fork
}

// Snapshot returns the attempt's present state.
func (a *Attempt[V, N]) Snapshot() Snapshot[V] {
	return Snapshot[V]{a.Validator.Fork().(V), a.Layout.Len()}
}

// Release hands back what the validators of some attempts hold. They are not fed again.
func (s *Solver[V, N]) Release(attempts ...*Attempt[V, N]) {
	for _, a := range attempts {
		s.rules.Release(a.Validator)
	}
}

// Read is the default of Rules.Read. It goes by the verdict, and charges for the input.
func (s *Solver[V, N]) Read(a *Attempt[V, N], added int64) {
	const refundPerByte = 2 // for a byte's input and its usual output
	a.Verdict = a.Validator.Feed(a.Layout)
	a.Progress = a.Verdict.Confirmed
	a.Whole = a.Verdict.Status == core.Complete
	a.Doubted = a.Verdict.Doubt != "" && !a.Verdict.DoubtStands
	unread := min(max(a.Layout.Len()-a.Verdict.ValidatesTo, 0), added)
	s.Spend(added - unread)
	s.Left += refundPerByte * s.NewGround(a.Verdict.ValidatesTo)
}

// Feed adds a run to an attempt, whether it is free or not. It reports that the attempt and the search can go on.
func (s *Solver[V, N]) Feed(a *Attempt[V, N], run core.Run) bool {
	for at := run.Offset; at < run.End() && a.Alive() && s.Working(); at += largestFeed {
		length := min(run.End()-at, largestFeed)
		a.Layout.Append(core.Run{Offset: at, Length: length})
		s.rules.Read(a, length)
	}
	return a.Alive() && s.Working()
}

// Extend feeds an attempt about limit free bytes from an image offset. If there are none, it lets the file end there,
// and is false.
func (s *Solver[V, N]) Extend(a *Attempt[V, N], at, limit int64) bool {
	added := s.disk.Lengthen(a.Layout, at, limit)
	s.rules.Read(a, added)
	return added > 0
}

// Begin returns an attempt that has read the first block of the file at a header, which is its own even if it is covered.
func (s *Solver[V, N]) Begin(v V, header int64) *Attempt[V, N] {
	grid := s.disk.Grid
	a := &Attempt[V, N]{Layout: core.NewBlockvector(s.disk.Image()), Validator: v, Floor: 1}
	a.Snapshots = []Snapshot[V]{a.Snapshot()}
	s.Feed(a, core.Run{Offset: header, Length: grid.Start(grid.BlockAt(header)+1) - header})
	return a
}

// Contiguous follows the file at a header as it lies on the disk. It is nil if the work runs out.
func (s *Solver[V, N]) Contiguous(v V, header int64) *Attempt[V, N] {
	first := s.Begin(v, header)
	defer s.Release(first)
	if !s.Working() {
		return nil
	}
	first.Snapshots[0] = first.Snapshot()
	a := s.Follow(first, first.Next(), nil)
	if a != nil {
		a.Floor = 1
	}
	return a
}

// Follow goes on from a cut at an image offset, and along the disk to the dead end. The cut stays as it was. The result
// is nil if the work runs out, or as soon as hopeless says so. hopeless may be nil.
func (s *Solver[V, N]) Follow(cut *Attempt[V, N], at int64, hopeless func(*Attempt[V, N]) bool) *Attempt[V, N] {
	join, blockSize := cut.Layout.Len(), s.disk.Grid.BlockSize
	// Most trials fail at once, so each borrows the layout of its cut.
	defer cut.Layout.Truncate(join)
	a := *cut
	a.Validator, a.Notes, a.Floor = cut.Validator.Fork().(V), *new(N), join+1
	defer s.Release(&a)
	s.Spend(s.rules.TrialWork)
	snapped := join
	for length, more := blockSize, true; hopeless == nil || !hopeless(&a); length = min(2*length, largestFeed) {
		if !more || !a.Alive() {
			a.Layout = a.Layout.Clone()
			return &a
		}
		if !s.Working() {
			break
		}
		if size := a.Layout.Len(); size-snapped >= max(snapshotGap, (size-join)/snapshotsKept) {
			a.Snapshots, snapped = append(slices.Clip(a.Snapshots), a.Snapshot()), size
		}
		more = s.Extend(&a, at, length)
		at = a.Next()
	}
	return nil
}

// Cuts yields the states of an attempt at its block boundaries between two file offsets, both included, for as long as
// they are alive. Each is valid until the next, and must be forked to be kept.
func (s *Solver[V, N]) Cuts(a *Attempt[V, N], from, to int64) iter.Seq[*Attempt[V, N]] {
	return func(yield func(*Attempt[V, N]) bool) {
		first := s.RoundUp(from)
		if first > to {
			return
		}
		kept := len(a.Snapshots)
		for kept > 1 && a.Snapshots[kept-1].At > first {
			kept--
		}
		start := a.Snapshots[kept-1]
		cut := &Attempt[V, N]{Layout: a.Layout.Clone(), Validator: start.Validator.Fork().(V), Snapshots: a.Snapshots[:kept]}
		defer s.Release(cut)
		cut.Layout.Truncate(min(start.At, first))
		s.rules.Read(cut, 0)
		for at := first; at <= min(to, a.Layout.Len()); at += s.disk.Grid.BlockSize {
			for cut.Layout.Len() < at && cut.Alive() && s.Working() {
				size := cut.Layout.Len()
				s.Feed(cut, core.Run{Offset: a.Layout.Locate(size), Length: min(at, layouts.RunEnd(a.Layout, size)) - size})
			}
			if !cut.Alive() || !s.Working() || !yield(cut) {
				return
			}
		}
	}
}

// RoundDown returns the file offset at which the block starts that holds an offset.
func (s *Solver[V, N]) RoundDown(offset int64) int64 { return offset - s.disk.Phase(s.Header+offset) }

// RoundUp returns the first file offset, at or after one, at which a block starts.
func (s *Solver[V, N]) RoundUp(offset int64) int64 {
	return s.RoundDown(offset + s.disk.Grid.BlockSize - 1)
}
