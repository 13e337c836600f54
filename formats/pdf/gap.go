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

// maxGuesses is how many cuts are followed in a stream that passes them all.
const maxGuesses = 4

// reachOf returns the lowest file offset from which an anchor's run can lead up to it through free blocks.
func (s *search) reachOf(n anchor, lowest int64) int64 {
	b := s.Grid.BlockAt(n.at)
	for s.Grid.Start(b)-n.shift() > lowest && s.Available(b-1) {
		b--
	}
	s.Spend(int64(s.Grid.BlockAt(n.at) - b))
	return s.Grid.Start(b) - n.shift()
}

// edgeSigns ranks a cut, with the image offset that is to follow it. It decides alone where nothing can be checked.
func (s *search) edgeSigns(c *attempt, onward int64) (signs int) {
	if s.stopsRun(s.Grid.BlockAt(c.Next() - 1)) {
		signs += 2
	}
	if s.startsRun(s.Grid.BlockAt(onward)) {
		signs += 2
	}
	if c.Layout.Len()%usualBlock == 0 { // the grid may be finer than the file system's
		signs++
	}
	return signs
}

// joinAtAnchors tries the run of each anchor from the cuts. If the loose sections have ruled out some cuts in vain, the
// attempt is queued again without them.
func (s *search) joinAtAnchors(g gap) {
	for i := 0; i < len(g.anchors) && len(g.cuts) > 0; i++ {
		s.joinAt(g, g.anchors[i])
	}
	if !g.Notes.passed && g.narrowed {
		again := *g.attempt
		again.Notes.ignoresXRefs = true
		s.Enter(&again)
	}
}

func (s *search) joinAt(g gap, n anchor) {
	reach := s.reachOf(n, g.cuts[0].Layout.Len())
	var cuts []*attempt
	signs := map[*attempt]int{}
	for _, c := range slices.Backward(g.cuts) {
		if at := c.Layout.Len(); at >= reach && at <= n.offset && n.shift() != shift(c) {
			cuts = append(cuts, c)
			signs[c] = s.edgeSigns(c, at+n.shift())
		}
	}
	slices.SortStableFunc(cuts, func(a, b *attempt) int { return signs[b] - signs[a] })
	guesses := 0
	for _, c := range cuts {
		a := s.reachAnchor(g, c, n)
		if a == nil {
			continue
		}
		s.enter(a)
		g.Notes.passed = true
		guesses++
		// Where nothing is checked, a wrong cut passes too, and may take a block that a later run needs.
		v := c.Validator
		blind := v.stage == inData && !v.inPicture() && flateIn(v.stream.filter) == nil
		if blind && guesses == maxGuesses || !blind && settles(c, a) {
			return
		}
	}
}

// settles reports that no other cut can do better than an attempt from this one, as it can where a picture is in doubt.
func settles(cut, a *attempt) bool {
	return !cut.Validator.inPicture() || a.Validator.Doubt == cut.Validator.Doubt
}

// reachAnchor goes on from a cut in an anchor's run, and returns the attempt if it finds the anchor in its place.
func (s *search) reachAnchor(g gap, c *attempt, n anchor) *attempt {
	at := c.Layout.Len() + n.shift()
	if !s.Working() || s.Free(c.Layout, at, n.at+1-at).End() <= n.at {
		return nil
	}
	a := s.follow(c, at, n.offset+margin)
	if a == nil {
		return nil
	}
	before, after := c.Validator, a.Validator
	if after.key == before.key && (after.gapStart <= n.offset || !n.endsStream && !n.heldBy(&after.objects)) {
		return nil
	}
	a.Notes.signs = g.Notes.signs + s.edgeSigns(c, at)
	a.Risk = g.Risk
	if before.stage == inData && after.summed > before.summed && !a.Whole {
		a.Risk = 0
	}
	return a
}
