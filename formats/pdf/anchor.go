package pdf

import (
	"slices"

	"sherd/core"
)

// maxGuesses is how many cuts are followed in a stream that passes them all.
const maxGuesses = 4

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
		guesses := 0
		for _, c := range cuts {
			a := s.land(g, c, n)
			if a == nil {
				continue
			}
			s.enter(a)
			// Where nothing is checked, a wrong cut passes too, and may take a block that a later run needs.
			blind := c.stage == inData && !c.inPicture() && flateIn(c.stream.filter) == nil
			passed, guesses = true, guesses+1
			if blind && guesses == maxGuesses || !blind && c.settles(a) {
				break
			}
		}
	}
	return passed
}

// settles reports that no other cut can do better than an attempt from this one, as it can where a picture is in doubt.
func (s state) settles(a *attempt) bool { return !s.inPicture() || a.doubt == s.doubt }

func (s state) inPicture() bool {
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
	a.signs = g.signs + s.likelihood(c, at)
	a.risk = g.risk
	if c.stage == inData && a.summed > c.summed && a.verdict.Status != core.Complete {
		a.risk = 0
	}
	return a
}
