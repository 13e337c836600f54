package pdf

import (
	"slices"

	"sherd/core"
)

const (
	largestStep = 256 << 10
	// snapshotsKept is about how many states an attempt keeps for each doubling of its length.
	snapshotsKept = 8
	// trialCost is what a fork counts for, in bytes read.
	trialCost = 128
)

// state is a validator that has read all of a layout.
type state struct {
	*validator
	layout  *core.Blockvector
	verdict core.Verdict
}

func (s state) fork() state { return state{s.validator.fork(), s.layout.Clone(), s.verdict} }
func (s state) alive() bool { return s.verdict.Status == core.NeedsMore }

// release hands back the decoder of a state that will not be fed again.
func (s state) release() {
	if f := flateIn(s.stream.filter); f != nil {
		f.release()
	}
}

// inStream returns the progress of the stream that is being read, if there is one.
func (s state) inStream() (p progress) {
	if s.stream.filter != nil {
		p = s.stream.filter.progress()
	}
	return p
}

// next is the image offset that follows the layout.
func (s state) next() int64 { return s.layout.Locate(s.layout.Len()-1) + 1 }

// attempt is a layout that has been followed to its dead end, or to the end of a file.
type attempt struct {
	state
	// snapshots are earlier states, from which the cuts are reached.
	snapshots []state
	// floor is its last join. Cuts before that are its parent's to try.
	floor int64
	// risk counts the joins that nothing has confirmed yet.
	risk int
	// signs adds up what the disk shows for its joins.
	signs int
	// passed says that an anchor has led on from it.
	passed bool
	// uncharted sets the charts aside, since the one that agrees furthest may be a similar file's.
	uncharted bool
	// overlapping marks a whole file whose runs both hold some part of it.
	overlapping bool
}

// feed adds a run to a state, and reports whether it wants more.
func (s *solver) feed(st *state, run core.Run) bool {
	before := st.inflated
	st.layout.Append(run)
	st.verdict = st.Feed(st.layout)
	const outputPerWork = 8
	s.spend(min(run.Length, max(st.verdict.ValidatesTo-st.layout.Len()+run.Length, 0)) + max(st.inflated-before, 0)/outputPerWork)
	return st.alive()
}

// free returns the bytes from an image offset on that a layout can take, at most limit of them and up to a block's end.
func (s *solver) free(layout *core.Blockvector, at, limit int64) core.Run {
	if at < 0 || at >= s.grid.ImageSize {
		return core.Run{}
	}
	end := min(at+limit, s.grid.ImageSize)
	for _, own := range layout.Runs() {
		if own.End() > at {
			end = min(end, max(own.Offset, at))
		}
	}
	b := s.grid.BlockAt(at)
	for s.grid.Start(b) < end && s.Available(b) {
		b++
	}
	return core.Run{Offset: at, Length: max(s.grid.Start(b)-at, 0) * min(end-at, 1)}
}

// pursue follows the disk from an image offset to the dead end. It takes over the state. It gives up, with nil, if
// the stream that it starts in goes on past the file offset due.
func (s *solver) pursue(parent *attempt, st state, at, due int64) *attempt {
	a := &attempt{state: st, floor: st.layout.Len()}
	stream, snapped := st.stream.start, a.floor
	for step := s.grid.BlockSize; a.alive(); step = min(2*step, max(largestStep, s.grid.BlockSize)) {
		if s.work <= 0 || a.stage == inData && a.stream.start == stream && a.at > due {
			a.release()
			return nil
		}
		if size := a.layout.Len(); size-snapped >= max(largestStep, (size-a.floor)/snapshotsKept) {
			a.snapshots, snapped = append(a.snapshots, a.fork()), size
		}
		run := s.free(a.layout, at, step)
		if run.Length == 0 {
			a.finish()
			break
		}
		s.feed(&a.state, run)
		at = run.End()
		// Reading further than ever before is no search, and a long file must not use up the work.
		if gain := a.verdict.ValidatesTo - s.furthest; gain > 0 {
			s.furthest, s.work = a.verdict.ValidatesTo, s.work+refund*gain
		}
	}
	a.release()
	a.snapshots = append(slices.DeleteFunc(slices.Clone(parent.snapshots), func(old state) bool { return old.layout.Len() > a.floor }), a.snapshots...)
	return a
}

// refund covers a byte's input and its usual output.
const refund = 2

// finish lets a file end where the free blocks do.
func (a *attempt) finish() {
	if a.stage == afterEOF {
		a.layout.End()
		a.verdict = a.Feed(a.layout)
	}
}

// statesAt returns the attempt's states at some file offsets, which rise. It stops at the first that is dead.
func (s *solver) statesAt(a *attempt, offsets []int64) (states []state) {
	if len(offsets) == 0 {
		return nil
	}
	from := a.snapshots[0]
	for _, snapshot := range a.snapshots {
		if snapshot.layout.Len() <= offsets[0] {
			from = snapshot
		}
	}
	st := from.fork()
	defer func() { st.release() }()
	for _, offset := range offsets {
		for st.layout.Len() < offset {
			size := st.layout.Len()
			end := min(offset, size+largestStep)
			if i, _ := slices.BinarySearch(a.layout.Joins(), size+1); i < len(a.layout.Joins()) {
				end = min(end, a.layout.Joins()[i])
			}
			if !s.feed(&st, core.Run{Offset: a.layout.Locate(size), Length: end - size}) || s.work <= 0 {
				return states
			}
		}
		states = append(states, st.fork())
	}
	return states
}
