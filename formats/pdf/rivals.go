package pdf

import (
	"bytes"
	"slices"
	"sort"
)

// Offsets tie runs together only if no other file has the same. Two files from one template can, if their
// streams happen to compress to the same lengths.

// dispute returns why a whole file may be made of two, or nothing.
func (s *solver) dispute(best *attempt) string {
	size := best.verdict.ValidatesTo
	rival := func(other *attempt) bool {
		endsElsewhere := other.next()-other.layout.Len() != best.next()-best.layout.Len()
		return other != best && (other.sound() || endsElsewhere && !other.sloppy) &&
			(other.verdict.ValidatesTo != size || !sameBytes(best.layout, other.layout, size))
	}
	switch {
	case len(best.layout.Joins()) == 0:
		return ""
	case slices.ContainsFunc(s.whole, rival):
		return "the runs of a similar file pass every check too"
	case best.sound() && best.leeway >= s.grid.BlockSize:
		return "a whole block next to it cannot be checked"
	case s.work <= 0:
		return "not every rival run was tried"
	}
	if best.overlapping || s.echoed(best) {
		return "another file has the same objects at the offset of a join"
	}
	s.work, s.furthest = s.scope.work, 0
	for _, header := range s.headers {
		if header != s.header && s.Available(s.grid.BlockAt(header)) && s.startsAlike(header, best) {
			return "another file starts with its objects at the same offsets"
		}
	}
	return ""
}

// overlaps reports a join past which one of its runs goes on, with the same block or with an object in the same
// place as the other run. Two runs of one file never hold the same part of it.
func (s *solver) overlaps(a *attempt) bool {
	runs, size := a.layout.Runs(), s.grid.BlockSize
	holds := func(shift int64, o object) bool {
		return o.offset > a.firstData && slices.Contains(s.objects[s.phase(shift+o.offset)], mark{shift + o.offset, int64(o.number)})
	}
	for i, join := range a.layout.Joins() {
		if join >= a.verdict.ValidatesTo {
			break
		}
		before, after := runs[i].End(), runs[i+1].Offset
		next := sort.Search(a.objects.len(), func(k int) bool { return a.objects.at(k).offset >= join })
		if after >= size && bytes.Equal(s.read(before-size, size), s.read(after-size, size)) ||
			bytes.Equal(s.read(before, size), s.read(after, size)) ||
			next > 0 && a.objects.at(next-1).offset+margin < join && holds(after-join, a.objects.at(next-1)) ||
			next < a.objects.len() && holds(before-join, a.objects.at(next)) {
			return true
		}
	}
	return false
}

// echoed reports that the object after a join, and what leads up to it, is found at the same offset in another run
// that does not end as the file does.
func (s *solver) echoed(a *attempt) bool {
	const lead, ending = 128, 256
	size := a.verdict.ValidatesTo
	for _, join := range a.layout.Joins() {
		o, found := a.objects.first(func(o object) bool { return o.offset >= max(join, lead) })
		if !found {
			continue
		}
		own := a.layout.Locate(o.offset)
		for _, m := range s.objects[s.phase(own)] {
			if m.at != own && m.at >= lead && m.number == int64(o.number) && bytes.Equal(s.read(m.at-lead, lead), a.layout.Bytes(o.offset-lead, lead)) &&
				!bytes.Equal(s.read(max(m.at-o.offset+size-ending, 0), ending), a.layout.Bytes(size-ending, ending)) {
				return true
			}
		}
	}
	return false
}

// startsAlike reports whether the file at a header has other bytes, and yet could own the later runs of an attempt.
func (s *solver) startsAlike(header int64, best *attempt) bool {
	if !s.resembles(header, best) {
		return false
	}
	s.furthest = 0
	other := s.contiguous(header, nil)
	if other == nil {
		return true
	}
	count := other.objects.len()
	for i := range count {
		if i == best.objects.len() {
			count = i // it may have an update
			break
		}
		if other.objects.at(i) != best.objects.at(i) {
			return false
		}
	}
	return count > 0 && !sameBytes(best.layout, other.layout, other.objects.at(count-1).offset) && !s.partsWays(other, best)
}

// resembles is the quick test: the other file's first stream ends where the attempt's does, or all is alike up to
// the first bytes of that stream or to the first join.
func (s *solver) resembles(header int64, best *attempt) bool {
	alike := func(offset int64, length int) bool {
		return bytes.Equal(s.read(header+offset, int64(length)), best.layout.Bytes(offset, length))
	}
	const headerLength = 8
	join := best.layout.Joins()[0]
	after, found := best.objects.first(func(o object) bool { return o.offset > best.firstData })
	switch {
	case s.phase(header) != s.phase(s.header):
		return false
	case found && best.firstData > 0 && alike(after.offset, headerLength):
		return true
	case best.firstData > 0 && best.firstData < join:
		return alike(best.firstData, int(min(join-best.firstData, margin)))
	}
	return alike(best.objects.at(0).offset, headerLength)
}

// partsWays reports that the stream in which another file breaks off rules out the attempt's later runs: it has
// another length, or starts differently from one that is checked across the first join.
func (s *solver) partsWays(other, best *attempt) bool {
	st := other.stream
	next, found := best.objects.first(func(o object) bool { return o.offset > other.current.offset })
	if !found || st.start < other.current.offset {
		return false
	}
	if slack := next.offset - st.start - st.length; st.length != unknown && (slack < 0 || slack > margin) {
		return true
	}
	trusted := int(s.grid.BlockSize - s.phase(s.header+st.start))
	join := best.layout.Joins()[0]
	return best.sound() && st.start < join && join < next.offset-margin && st.dictionary.has("/Filter") &&
		!bytes.Equal(other.layout.Bytes(st.start, trusted), best.layout.Bytes(st.start, trusted))
}
