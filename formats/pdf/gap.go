package pdf

import (
	"cmp"
	"slices"
)

// objectsAhead is how many of a loose section's next objects are looked for. The header of the first may be split by the cut.
const objectsAhead = 3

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
	cuts    []*attempt
	anchors []anchor
	// due is where the loose section that agrees furthest expects the next object. Its offset is never if there is none.
	due spot
	// narrowed says that the loose sections have ruled out the last cuts.
	narrowed bool
}

func (s *search) gapOf(a *attempt) gap {
	g := gap{attempt: a, due: spot{offset: never}}
	xrefs := s.xrefs
	if a.Notes.ignoresXRefs {
		xrefs = nil
	}
	agreed, rests := make([]int64, len(xrefs)), make([]looseXRef, len(xrefs))
	var floor int64
	for i, c := range xrefs {
		agreed[i], rests[i] = c.follow(&a.Validator.objects)
		floor = max(floor, agreed[i])
		s.Spend(int64(len(c)-len(rests[i])) + 1)
	}
	// A section that expects an object which the file has passed without is another file's.
	var last int64
	for i, rest := range rests {
		if len(rest) == 0 || rest[0].offset <= floor {
			continue
		}
		if agreed[i] == floor && floor > 0 {
			last = max(last, rest[0].offset)
			g.due = rest[0]
		}
		for _, next := range rest[:min(len(rest), objectsAhead)] {
			g.anchors = append(g.anchors, s.objectsAt(next)...)
		}
	}
	if last != g.due.offset {
		g.due.offset = never
	}
	g.narrowed = last > 0 && last+margin < a.Verdict.ValidatesTo
	g.cuts = s.lastCuts(a, max(floor+1, a.Floor), last)
	var streamStart int64
	for _, c := range g.cuts {
		if v := c.Validator; v.stage == inData && v.stream.start != streamStart {
			streamStart = v.stream.start
			g.anchors = append(g.anchors, s.endsOf(v.stream)...)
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

// lastCuts returns the last cuts from floor on that lie before both the dead end and the first object that should be
// there and is not, if that is known.
func (s *search) lastCuts(a *attempt, floor, missed int64) (cuts []*attempt) {
	last := min(a.Verdict.ValidatesTo, a.Layout.Len())
	if missed > 0 {
		last = min(last, missed+margin)
	}
	for c := range s.Cuts(a, max(floor, last+1-int64(s.scope.cuts)*s.Grid.BlockSize), last) {
		cuts = append(cuts, c.Fork())
	}
	return cuts
}

func (s *search) objectsAt(want spot) (anchors []anchor) {
	for _, m := range s.objects[s.Phase(s.Header+want.offset)] {
		if (want.number == unknown || want.number == m.number) && s.Available(s.Grid.BlockAt(m.at)) {
			anchors = append(anchors, anchor{at: m.at, spot: spot{want.offset, m.number}})
		}
	}
	return anchors
}

// endsOf returns the places where a stream can end, going by its length.
func (s *search) endsOf(st stream) (anchors []anchor) {
	add := func(at, offset int64) {
		if s.Phase(at) == s.Phase(s.Header+offset) && s.Available(s.Grid.BlockAt(at)) {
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
		for _, at := range s.streamEnds[s.Phase(s.Header+offset)] {
			add(at, offset)
		}
	}
	return anchors
}
