package pdf

import "slices"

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
