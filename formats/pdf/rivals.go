package pdf

import (
	"bytes"
	"slices"
	"sort"

	"sherd/formats/internal/layouts"
	"sherd/formats/internal/threshold"
)

// Offsets tie runs together only if no other file has the same. Two files from one template can, if their
// streams happen to compress to the same lengths.

// isExcused reports that another whole file says nothing against the best. That is so if the best has no joins, or if
// the other has a doubt of its own, and either ends in the same run or is inexact.
func isExcused(best, other *attempt) bool {
	return len(best.Layout.Joins()) == 0 || other.Doubted && (shift(other) == shift(best) || other.Validator.sloppy)
}

// dispute returns why a whole file may be made of two, or nothing.
func (s *search) dispute(best *attempt) string {
	switch {
	case !best.Whole || len(best.Layout.Joins()) == 0:
		return ""
	case !best.Doubted && best.Validator.leeway >= s.Grid.BlockSize:
		return "a whole block next to it cannot be checked"
	case !s.Working():
		return "not every rival run was tried"
	case s.overlaps(best) || s.hasTwinRun(best):
		return "another file has the same objects at the offset of a join"
	}
	s.Renew(s.Allowance())
	for _, header := range s.headers {
		if header != s.Header && s.Available(s.Grid.BlockAt(header)) && s.startsAlike(header, best) {
			return "another file starts with its objects at the same offsets"
		}
	}
	return ""
}

// overlaps reports a join past which one of its runs goes on, with the same block or with an object in the same
// place as the other run. Two runs of one file never hold the same part of it.
func (s *search) overlaps(a *attempt) bool {
	runs, size, objects := a.Layout.Runs(), s.Grid.BlockSize, &a.Validator.objects
	holds := func(shift int64, o object) bool {
		at := shift + o.offset
		return o.offset > a.Validator.firstData && slices.Contains(s.objects[s.Phase(at)], mark{at, int64(o.number)})
	}
	for i, join := range a.Layout.Joins() {
		if join >= a.Verdict.ValidatesTo {
			break
		}
		before, after := runs[i].End(), runs[i+1].Offset
		next := sort.Search(objects.len(), func(k int) bool { return objects.at(k).offset >= join })
		if after >= size && bytes.Equal(s.Peek(before-size, size), s.Peek(after-size, size)) ||
			bytes.Equal(s.Peek(before, size), s.Peek(after, size)) ||
			next > 0 && objects.at(next-1).offset+margin < join && holds(after-join, objects.at(next-1)) ||
			next < objects.len() && holds(before-join, objects.at(next)) {
			return true
		}
	}
	return false
}

// hasTwinRun reports that the object after a join, and what leads up to it, is found at the same offset in another run
// that does not end as the file does.
func (s *search) hasTwinRun(a *attempt) bool {
	const before, ending = threshold.PDFTwinBytesBefore, threshold.PDFTwinEndBytes
	size := a.Verdict.ValidatesTo
	for _, join := range a.Layout.Joins() {
		o, found := firstFrom(&a.Validator.objects, max(join, before))
		if !found {
			continue
		}
		own := a.Layout.Locate(o.offset)
		for _, m := range s.objects[s.Phase(own)] {
			if m.at != own && m.at >= before && m.number == int64(o.number) &&
				bytes.Equal(s.Peek(m.at-before, before), a.Layout.Bytes(o.offset-before, before)) &&
				!bytes.Equal(s.Peek(max(m.at-o.offset+size-ending, 0), ending), a.Layout.Bytes(size-ending, ending)) {
				return true
			}
		}
	}
	return false
}

// startsAlike reports whether the file at a header has other bytes, and yet could own the later runs of an attempt.
func (s *search) startsAlike(header int64, best *attempt) bool {
	if !s.resembles(header, best) {
		return false
	}
	s.Renew(s.Left)
	other := s.contiguous(header, nil)
	if other == nil {
		return true
	}
	own, theirs := &best.Validator.objects, &other.Validator.objects
	count := min(theirs.len(), own.len()) // the other may have an update
	for i := range count {
		if theirs.at(i) != own.at(i) {
			return false
		}
	}
	return count > 0 && !layouts.SameBytes(best.Layout, other.Layout, theirs.at(count-1).offset) && !s.partsWays(other, best)
}

// resembles is the quick test: the other file's first stream ends where the attempt's does, or all is alike up to
// the first bytes of that stream or to the first join.
func (s *search) resembles(header int64, best *attempt) bool {
	alike := func(offset int64, length int) bool {
		return bytes.Equal(s.Peek(header+offset, int64(length)), best.Layout.Bytes(offset, length))
	}
	const headerLength = 8
	join, firstData := best.Layout.Joins()[0], best.Validator.firstData
	after, found := firstFrom(&best.Validator.objects, firstData+1)
	switch {
	case s.Phase(header) != s.Phase(s.Header):
		return false
	case found && firstData > 0 && alike(after.offset, headerLength):
		return true
	case firstData > 0 && firstData < join:
		return alike(firstData, int(min(join-firstData, margin)))
	}
	return alike(best.Validator.objects.at(0).offset, headerLength)
}

// partsWays reports that the stream in which another file breaks off rules out the attempt's later runs: it has
// another length, or starts differently from one that is checked across the first join.
func (s *search) partsWays(other, best *attempt) bool {
	st := other.Validator.stream
	next, found := firstFrom(&best.Validator.objects, other.Validator.current.offset+1)
	if !found || st.start < other.Validator.current.offset {
		return false
	}
	if slack := next.offset - st.start - st.length; st.length != unknown && (slack < 0 || slack > margin) {
		return true
	}
	trusted := int(s.Grid.BlockSize - s.Phase(s.Header+st.start))
	join := best.Layout.Joins()[0]
	return !best.Doubted && st.start < join && join < next.offset-margin && st.dictionary.has("/Filter") &&
		!bytes.Equal(other.Layout.Bytes(st.start, trusted), best.Layout.Bytes(st.start, trusted))
}
