package pdf

import (
	"cmp"
	"slices"
)

// spotsAhead is how many of a chart's next objects are looked for. The header of the first may be split by the cut.
const spotsAhead = 3

// anchor is a mark on the image, and the file offset at which the file expects it.
type anchor struct {
	at int64
	spot
	// endsStream marks an endstream, where others are objects.
	endsStream bool
}

// shift is what to add to a file offset to get the image offset, in the anchor's run.
func (n anchor) shift() int64 { return n.at - n.offset }

// gap is where an attempt went wrong: the cuts on the near side, and the anchors on the far side.
type gap struct {
	*attempt
	cuts    []state
	anchors []anchor
	// due is where the chart that agrees furthest expects the next object. Its offset is never if there is none.
	due spot
	// narrowed says that the charts have ruled out the last cuts.
	narrowed bool
}

func (g gap) release() {
	for _, c := range g.cuts {
		c.release()
	}
}

func (s *solver) gapOf(a *attempt) gap {
	g := gap{attempt: a, due: spot{offset: never}}
	charts := s.charts
	if a.uncharted {
		charts = nil
	}
	agreed, rests := make([]int64, len(charts)), make([]chart, len(charts))
	var floor int64
	for i, c := range charts {
		agreed[i], rests[i] = c.follow(&a.objects)
		floor = max(floor, agreed[i])
		s.spend(int64(len(c)-len(rests[i])) + 1)
	}
	// A chart that expects an object which the file has passed without is another file's.
	var last int64
	for i, rest := range rests {
		if len(rest) == 0 || rest[0].offset <= floor {
			continue
		}
		if agreed[i] == floor && floor > 0 {
			last = max(last, rest[0].offset)
			g.due = rest[0]
		}
		for _, next := range rest[:min(len(rest), spotsAhead)] {
			g.anchors = append(g.anchors, s.objectsAt(next)...)
		}
	}
	if last != g.due.offset {
		g.due.offset = never
	}
	g.narrowed = last > 0 && last+margin < a.verdict.ValidatesTo
	g.cuts = s.statesAt(a, s.boundaries(a, max(floor, a.floor), last))
	for i, c := range g.cuts {
		if c.stage == inData && (i == 0 || g.cuts[i-1].stream.start != c.stream.start || g.cuts[i-1].stage != inData) {
			g.anchors = append(g.anchors, s.endsOf(c.stream)...)
		}
	}
	// Of the anchors in one run only the first is needed.
	slices.SortFunc(g.anchors, func(a, b anchor) int {
		return cmp.Or(cmp.Compare(a.shift(), b.shift()), cmp.Compare(a.offset, b.offset))
	})
	g.anchors = slices.CompactFunc(g.anchors, func(a, b anchor) bool { return a.shift() == b.shift() })
	slices.SortStableFunc(g.anchors, func(a, b anchor) int { return cmp.Compare(a.offset, b.offset) })
	return g
}

// boundaries returns the file offsets of the last blocks that start after floor, and before both the dead end and
// the first object that should be there and is not, if that is known.
func (s *solver) boundaries(a *attempt, floor, missed int64) (offsets []int64) {
	last := min(a.verdict.ValidatesTo, a.layout.Len())
	if missed > 0 {
		last = min(last, missed+margin)
	}
	size := s.grid.BlockSize
	for at := last - (s.phase(s.header)+last)%size; at > floor && len(offsets) < s.scope.cuts; at -= size {
		offsets = append(offsets, at)
	}
	slices.Reverse(offsets)
	return offsets
}

func (s *solver) objectsAt(want spot) (anchors []anchor) {
	for _, m := range s.objects[s.phase(s.header+want.offset)] {
		if (want.number == unknown || want.number == m.number) && s.Available(s.grid.BlockAt(m.at)) {
			anchors = append(anchors, anchor{at: m.at, spot: spot{want.offset, m.number}})
		}
	}
	return anchors
}

// endsOf returns the places where a stream can end, going by its length.
func (s *solver) endsOf(st stream) (anchors []anchor) {
	add := func(at, offset int64) {
		if s.phase(at) == s.phase(s.header+offset) && s.Available(s.grid.BlockAt(at)) {
			anchors = append(anchors, anchor{at: at, spot: spot{offset: offset}, endsStream: true})
		}
	}
	for ending := range int64(len("\r\n") + 1) {
		if st.length == unknown {
			for _, end := range s.sizedEnds[st.lengthIn] {
				add(end.at, st.start+end.length+ending)
			}
			continue
		}
		offset := st.start + st.length + ending
		for _, at := range s.streamEnds[s.phase(s.header+offset)] {
			add(at, offset)
		}
	}
	return anchors
}
