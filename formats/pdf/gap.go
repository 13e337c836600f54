package pdf

import (
	"cmp"
	"slices"

	"sherd/core"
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
}

func (g gap) release() {
	for _, c := range g.cuts {
		c.release()
	}
}

func (s *solver) gapOf(a *attempt) gap {
	g := gap{attempt: a, due: spot{offset: never}}
	agreed, rests := make([]int64, len(s.charts)), make([]chart, len(s.charts))
	var floor int64
	for i, c := range s.charts {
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
	for _, m := range s.index.objects[s.phase(s.header+want.offset)] {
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

// reachOf returns the lowest file offset from which an anchor's run can lead up to it through free blocks.
func (s *solver) reachOf(n anchor, lowest int64) int64 {
	b := s.grid.BlockAt(n.at)
	for s.grid.Start(b)-n.shift() > lowest && s.Available(b-1) {
		b--
	}
	s.spend(int64(s.grid.BlockAt(n.at) - b))
	return s.grid.Start(b) - n.shift()
}

// likelihood ranks a cut, with the image offset that is to follow it. It decides alone where nothing can be checked.
func (s *solver) likelihood(c state, onward int64) (signs int) {
	if s.stopsRun(s.grid.BlockAt(c.next() - 1)) {
		signs += 2
	}
	if s.startsRun(s.grid.BlockAt(onward)) {
		signs += 2
	}
	if c.layout.Len()%usualBlock == 0 { // the grid may be finer than the file system's
		signs++
	}
	return signs
}

// anchor tries the run of each anchor from the cuts, and reports whether any leads on.
func (s *solver) anchor(g gap) (passed bool) {
	for _, n := range g.anchors {
		if len(g.cuts) == 0 {
			break
		}
		reach := s.reachOf(n, g.cuts[0].layout.Len())
		var cuts []state
		signs := map[*validator]int{}
		for _, c := range slices.Backward(g.cuts) {
			if at := c.layout.Len(); at >= reach && at <= n.offset && at+n.shift() != c.next() {
				cuts, signs[c.validator] = append(cuts, c), s.likelihood(c, at+n.shift())
			}
		}
		slices.SortStableFunc(cuts, func(a, b state) int { return signs[b.validator] - signs[a.validator] })
		for _, c := range cuts {
			if a := s.land(g, c, n); a != nil {
				s.enter(a)
				// Another cut can do better only where a decoder has doubts.
				if passed = true; a.doubt == c.doubt || !c.judgesJoins() {
					break
				}
			}
		}
	}
	return passed
}

// judgesJoins reports that the current stream's decoder tells good joins from bad ones that it cannot refuse.
func (s state) judgesJoins() bool {
	_, picture := s.stream.filter.(*dct)
	return picture
}

// land goes on from a state in an anchor's run, and returns the attempt if it finds the anchor in its place.
func (s *solver) land(g gap, c state, n anchor) *attempt {
	at := c.layout.Len() + n.shift()
	if s.work <= 0 || s.free(c.layout, at, n.at+1-at).End() <= n.at {
		return nil
	}
	s.spend(trialCost)
	a := s.pursue(g.attempt, c.fork(), at, n.offset+margin)
	if a == nil || a.key == c.key && (a.gapStart <= n.offset || !n.endsStream && !n.heldBy(&a.objects)) {
		return nil
	}
	if a.risk = g.risk; c.stage == inData && a.summed > c.summed && a.verdict.Status != core.Complete {
		a.risk = 0
	}
	return a
}
