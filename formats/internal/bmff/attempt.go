package bmff

import (
	"cmp"
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/solver"
)

// view is a layout of the file from some offset on. Tables that come last are put together in one by themselves.
type view struct {
	*core.Blockvector
	origin int64
}

func (w view) Len() int64                       { return w.origin + w.Blockvector.Len() }
func (w view) Span(offset int64) []byte         { return w.Blockvector.Span(offset - w.origin) }
func (w view) Bytes(offset int64, n int) []byte { return w.Blockvector.Bytes(offset-w.origin, n) }
func (w view) Locate(offset int64) int64        { return w.Blockvector.Locate(offset - w.origin) }

func (w view) Joins() []int64 {
	if w.origin == 0 {
		return w.Blockvector.Joins()
	}
	return nil // they are judged when the whole file is
}

// shift is how far the last run lies from its place in the file.
func (w view) shift() int64 { return layouts.Next(w.Blockvector) - w.Len() }

// before returns a copy that ends at an offset.
func (w view) before(offset int64) view {
	w.Blockvector = w.Clone()
	w.Truncate(offset - w.origin)
	return w
}

// attempt is a layout whose last run goes on for as long as the validator wants more. It keeps its earlier states in
// its notes, since a step can need megabytes and the states lie between steps, not between blocks.
type attempt = solver.Attempt[*validator, notes]

type notes struct {
	// origin is the file offset at which the layout starts.
	origin int64
	// recent is the state before the latest tie, and outer that before the latest box at the top level.
	recent, outer validator
	// partialFault, if set, is where a sample fails that the last run is too short for.
	partialFault int64
}

// newAttempt returns an attempt with its last join at a file offset. It copies the states.
func newAttempt(layout view, from, outer *validator, join int64) *attempt {
	return &attempt{
		Layout: layout.Blockvector, Validator: new(*from), Floor: join + 1,
		Notes: notes{origin: layout.origin, recent: *from, outer: *outer},
	}
}

func viewOf(a *attempt) view { return view{a.Layout, a.Notes.origin} }

// isPaused reports that the tables must be found before the attempt can go on, or that they have been.
func isPaused(a *attempt) bool {
	if a.Notes.origin > 0 {
		return a.Validator.indexed
	}
	return a.Validator.stage == inUnmapped
}

// limit is the offset before which the layout has gone wrong.
func limit(a *attempt) int64 {
	if a.Validator.Status == core.NeedsMore {
		return cmp.Or(a.Notes.partialFault, viewOf(a).Len()+1)
	}
	return a.Validator.ValidatesTo
}

// passes reports that checks beyond an offset have held.
func passes(a *attempt, offset int64) bool {
	return a.Validator.sure > offset || a.Validator.Status == core.Complete || isPaused(a)
}

// bytesPerWork is how many bytes the cheap checks pass in the time that one takes to decode.
const bytesPerWork = 128

// advance validates until the checks pass an offset or the attempt cannot go on.
func (s *search) advance(a *attempt, until int64) {
	const stepWork, leastAdded = 16, 32 << 10
	v, content := a.Validator, core.Content(viewOf(a))
	for v.Status == core.NeedsMore && !passes(a, until) && !s.Interrupted() {
		before := *v
		if v.depth == 0 && v.stage == atHeader {
			a.Notes.outer = before
		}
		moved := v.step(content)
		s.Spend(stepWork + int64(max(v.work-before.work, 0)) + min(max(v.at-before.at, 0), 1<<20)/bytesPerWork)
		if v.sure > before.sure {
			a.Notes.recent = before
		}
		switch {
		case moved || v.Status != core.NeedsMore:
		case a.Layout.Ended():
			s.checkPartial(a)
			return
		default:
			s.Lengthen(a.Layout, a.Next(), max(v.need-content.Len(), leastAdded))
		}
	}
}

// follow takes an attempt to its dead end by the cheap checks, and then looks closely at where that was.
func (s *search) follow(a *attempt) {
	a.Validator.thrifty = true
	s.advance(a, math.MaxInt64)
	if a.Validator.Status == core.Complete || isPaused(a) || a.Notes.recent.stage != inMedia {
		return
	}
	until := limit(a)
	*a.Validator = a.Notes.recent
	a.Validator.thrifty, a.Validator.work = false, 0
	s.advance(a, until)
}

// stateBefore returns the latest state of an attempt that has seen nothing from an offset on.
func stateBefore(a *attempt, offset int64) (v validator, ok bool) {
	v = a.Notes.recent
	if v.at > offset {
		v = a.Notes.outer
	}
	head := core.Content(viewOf(a).before(offset))
	for next := v; v.at <= offset && next.step(head); {
		if a.Notes.origin > 0 && next.indexed || next.stage == inUnmapped {
			break
		}
		v = next
	}
	v.thrifty, v.work = false, 0
	return v, v.at <= offset
}

// branch starts an attempt that keeps a layout up to a cut, and goes on at a shift. It is nil if no block is there.
func (s *search) branch(a *attempt, from validator, cut, shift int64) *attempt {
	next := newAttempt(viewOf(a).before(cut), &from, &a.Notes.outer, cut)
	if s.Lengthen(next.Layout, cut+shift, 1) == 0 {
		return nil
	}
	return next
}

// join is the solver's Rules.Join.
func (s *search) join(a *attempt, cut, at int64) {
	if isPaused(a) || !slices.Contains(s.cutsOf(a), cut) {
		return
	}
	from, ok := stateBefore(a, cut)
	if next := s.branch(a, from, cut, at-cut); ok && next != nil {
		s.advance(next, cut)
		if passes(next, cut) || limit(next) > cut+s.Grid.BlockSize {
			s.enter(next)
		}
	}
}

// checkPartial checks as much of a sample as the layout holds, since that can rule out the later cuts.
func (s *search) checkPartial(a *attempt) {
	if v := a.Validator; v.stage == inMedia && !v.done() && v.peek().end() > viewOf(a).Len() {
		a.Notes.partialFault = s.faultIn(a, v.peek(), true)
	}
}

// admits makes the checks that need no decoding on the samples in the block after a new join. They refuse most blocks,
// and decoding would have to start before the join for each.
func (s *search) admits(a *attempt) bool {
	for c := a.Validator.cursor; a.Validator.stage == inMedia && !c.done() && c.peek().offset < viewOf(a).Len(); c.advance() {
		s.Spend(1)
		if c.peek().end() >= a.Floor && s.faultIn(a, c.peek(), false) > 0 {
			return false
		}
	}
	return true
}

// faultIn returns the offset before which the part of a sample that a layout holds shows a fault, or zero.
func (s *search) faultIn(a *attempt, part sample, decode bool) int64 {
	const mostMissing, harmless = 4 << 20, 0x55
	have := min(part.size, viewOf(a).Len()-part.offset)
	tooLarge := part.size > min(have+mostMissing, maxSample)
	if have <= 0 || part.offset < a.Notes.origin || tooLarge || !part.codec.Checks() {
		return 0
	}
	partial := codec.Sample{
		Data:   slices.Concat(viewOf(a).Bytes(part.offset, int(have)), slices.Repeat([]byte{harmless}, int(part.size-have))),
		Offset: part.offset, Decode: decode,
	}
	a.Validator.inForce(part.codec).Check(&partial, a.Validator.family.Guests)
	a.Validator.work += partial.Work
	s.Spend(int64(partial.Work + len(partial.Data)/bytesPerWork))
	if partial.Fault == "" || int64(partial.Reach) > have {
		return 0
	}
	return part.offset + int64(partial.Reach)
}
