package bmff

import (
	"cmp"
	"math"

	"sherd/core"
)

// view is a layout of the file from some offset on. Tables that come last are put together in one by themselves.
type view struct {
	*core.Blockvector
	origin int64
}

func (w view) Len() int64                       { return w.origin + w.Blockvector.Len() }
func (w view) Span(offset int64) []byte         { return w.Blockvector.Span(offset - w.origin) }
func (w view) Bytes(offset int64, n int) []byte { return w.Blockvector.Bytes(offset-w.origin, n) }

func (w view) Joins() []int64 {
	if w.origin == 0 {
		return w.Blockvector.Joins()
	}
	return nil // they are judged when the whole file is
}

// shift is how far the last run lies from its place in the file.
func (w view) shift() int64 {
	runs := w.Runs()
	return runs[len(runs)-1].End() - w.Len()
}

// before returns a copy that ends at an offset.
func (w view) before(offset int64) view {
	w.Blockvector = w.Clone()
	w.Truncate(offset - w.origin)
	return w
}

// attempt is a layout whose last run goes on for as long as the validator wants more.
type attempt struct {
	view
	state validator
	// recent is the state before the latest tie, and outer that before the latest box at the top level.
	recent, outer validator
	// floor is the offset of the last join.
	floor int64
	// doomed, if set, is where a sample fails that the last run is too short for.
	doomed            int64
	anchored, bridged bool
}

// isPaused reports that the tables must be found before the attempt can go on, or that they have been.
func (a *attempt) isPaused() bool {
	if a.origin > 0 {
		return a.state.indexed
	}
	return a.state.stage == inUnmapped
}

// limit is the offset before which the layout has gone wrong.
func (a *attempt) limit() int64 {
	if a.state.verdict.Status == core.NeedsMore {
		return cmp.Or(a.doomed, a.Len()+1)
	}
	return a.state.verdict.ValidatesTo
}

func (a *attempt) isWhole() bool { return a.state.verdict.Status == core.Complete }

// passes reports that checks beyond an offset have held.
func (a *attempt) passes(offset int64) bool {
	return a.state.sure > offset || a.isWhole() || a.isPaused()
}

// bytesPerWork is how many bytes the cheap checks pass in the time that one takes to decode.
const bytesPerWork = 128

// advance validates until the checks pass an offset or the attempt cannot go on.
func (s *search) advance(a *attempt, until int64) {
	const stepWork = 16
	v := &a.state
	for v.verdict.Status == core.NeedsMore && !a.passes(until) && !s.interrupted() {
		before := *v
		if v.depth == 0 && v.stage == atHeader {
			a.outer = before
		}
		moved := v.step(a.view)
		s.work -= stepWork + max(v.work-before.work, 0) + int(min(max(v.at-before.at, 0), 1<<20)/bytesPerWork)
		if v.sure > before.sure {
			a.recent = before
		}
		if !moved && v.verdict.Status == core.NeedsMore && !s.lengthen(a) {
			s.checkStub(a)
			return
		}
	}
}

// lengthen gives the validator what it needs, or else tells it that no more will come. It is false after that.
func (s *search) lengthen(a *attempt) bool {
	const least = 32 << 10
	if a.Ended() {
		return false
	}
	run := s.free(core.Run{Offset: a.Len() + a.shift(), Length: max(a.state.need-a.Len(), least)}, a.Runs())
	a.Append(run)
	if run.Length == 0 {
		a.End()
	}
	return true
}

// pursue takes an attempt to its dead end by the cheap checks, and then looks closely at where that was.
func (s *search) pursue(a *attempt) {
	a.state.thrifty = true
	s.advance(a, math.MaxInt64)
	if a.isWhole() || a.isPaused() || a.recent.stage != inMedia {
		return
	}
	until := a.limit()
	a.state = a.recent
	a.state.thrifty, a.state.work = false, 0
	s.advance(a, until)
}

// stateBefore returns the latest state of an attempt that has seen nothing from an offset on.
func (s *search) stateBefore(a *attempt, offset int64) (v validator, ok bool) {
	v = a.recent
	if v.at > offset {
		v = a.outer
	}
	head := a.before(offset)
	for next := v; v.at <= offset && next.step(head) && (a.origin == 0 || !next.indexed) && next.stage != inUnmapped; {
		v = next
	}
	v.thrifty, v.work = false, 0
	return v, v.at <= offset
}

// branch starts an attempt that keeps a layout up to a cut, and goes on at a shift. It is nil if no block is there.
func (s *search) branch(a *attempt, from validator, cut, shift int64) *attempt {
	next := &attempt{view: a.before(cut), state: from, recent: from, outer: a.outer, floor: cut}
	run := s.free(core.Run{Offset: cut + shift, Length: 1}, next.Runs())
	if run.Length == 0 {
		return nil
	}
	next.Append(run)
	return next
}
