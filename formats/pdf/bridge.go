package pdf

import (
	"cmp"
	"slices"

	"sherd/core"
)

// A run that lies ahead on the disk is looked for within usualGap blocks, or within near if an anchor follows it.
const (
	usualGap = 32
	near     = 256
)

// scan tries blocks at the cuts outside stream data. That finds the runs without an anchor, such as a trailer.
func (s *search) scan(g gap) {
	cuts := slices.DeleteFunc(slices.Clone(g.cuts), func(c *attempt) bool {
		const anchorRoom = 2 * margin // so near its end, a stream's anchor may be split
		return c.Validator.stage == inData && !nearsEnd(c, anchorRoom)
	})
	// A wrong block soon fails, unless it holds objects too. Then the cut is soon after the last that is in its place.
	if n := s.scope.scans; len(cuts) > n {
		cuts = slices.Delete(cuts, n/2, len(cuts)-n/2)
	}
	blocks := s.Blocks()
	if g.Step == byEdges {
		blocks = slices.Values(s.textual)
	}
	for _, c := range slices.Backward(cuts) {
		for b := range blocks {
			at := s.Grid.Start(b)
			if !s.Working() {
				return
			}
			if at == c.Next() || !s.IsFree(c.Layout, b) {
				s.Spend(workPerTrial)
				continue
			}
			if a := s.follow(c, at, c.Layout.Len()+2*margin); a != nil && g.leadsOn(a, s.Grid.BlockSize) {
				s.enter(a)
			}
		}
	}
}

// nearsEnd reports that the current stream ends within so many bytes of a cut, as far as is known.
func nearsEnd(cut *attempt, within int64) bool {
	st := &cut.Validator.stream
	if st.length != unknown {
		return st.start+st.length-cut.Layout.Len() < within
	}
	f := flateIn(st.filter)
	return f != nil && f.inflated
}

// leadsOn reports whether a block that was tried is worth going on from, and sets the risk of that.
func (g gap) leadsOn(a *attempt, blockSize int64) bool {
	v, reach, join := a.Validator, a.Verdict.ValidatesTo, a.Floor-1
	a.Risk, a.Notes.signs = g.Risk, g.Notes.signs
	switch {
	case a.Whole, v.key != g.Validator.key, g.due.offset != never && g.due.heldBy(&v.objects):
		return true
	case reach < join+blockSize, reach-margin > g.due.offset && v.gapStart > g.due.offset:
		return false
	case v.entriesMet == g.Validator.entriesMet:
		a.Risk++
	}
	return true
}

// bridge looks for a run that lies wholly inside a stream, between a cut and an anchor.
func (s *search) bridge(g gap) {
	cuts := slices.DeleteFunc(slices.Clone(g.cuts), func(c *attempt) bool { return c.Validator.stage != inData })
	if len(cuts) == 0 {
		return
	}
	// The cut is the last place without a short match. Failing that sign, it is after the last block header.
	hasShort := func(c *attempt) int { return min(c.Validator.inStream().shortMatches, 1) }
	slices.SortStableFunc(cuts, func(a, b *attempt) int {
		return cmp.Or(hasShort(a)-hasShort(b), cmp.Compare(b.Layout.Len(), a.Layout.Len()))
	})
	cuts = cuts[:min(len(cuts), s.scope.scans)]
	starts := s.Blocks()
	if g.Step == byEdges {
		starts = slices.Values(s.likelyStarts(g, cuts))
	}
	// Unlikely cuts wait until the likelier have met every block.
	for from, to := 0, 1; from < len(cuts); from, to = to, min(2*to+1, len(cuts)) {
		for b := range starts {
			for _, c := range cuts[from:to] {
				if !s.Working() || !s.marked[b] && s.readMiddle(g, c, b) {
					return
				}
			}
		}
	}
}

// likelyStarts returns the blocks that lie between a cut and an anchor, that start a run, or that start one of just
// the length by which an anchor comes early.
func (s *search) likelyStarts(g gap, cuts []*attempt) (starts []core.Block) {
	from := s.Grid.BlockAt(slices.MinFunc(cuts, func(a, b *attempt) int { return cmp.Compare(a.Next(), b.Next()) }).Next())
	for b := from; b < from+usualGap; b++ {
		starts = append(starts, b)
	}
	for _, n := range g.anchors {
		early := core.Block((shift(cuts[0]) - n.shift()) / s.Grid.BlockSize)
		if to := s.Grid.BlockAt(n.at); early < 0 && to-from < near {
			for b := from; b < to; b++ {
				starts = append(starts, b)
			}
		} else if early > 0 && to >= from {
			for _, stop := range s.stops {
				if stop >= early && (early == 1 || !s.stopsRun(stop-early+1)) {
					starts = append(starts, stop-early+1)
				}
			}
		}
	}
	// Blocks with both signs come first.
	count := map[core.Block]int{}
	starts = slices.DeleteFunc(append(starts, s.starts...), func(b core.Block) bool {
		count[b]++
		return count[b] > 1
	})
	slices.SortStableFunc(starts, func(a, b core.Block) int { return min(count[b], 2) - min(count[a], 2) })
	return starts
}

// readMiddle goes on from a cut through a run, and tries to leave it for an anchor at each block. It reports success.
func (s *search) readMiddle(g gap, c *attempt, b core.Block) bool {
	at := s.Grid.Start(b)
	if at == c.Next() || !s.IsFree(c.Layout, b) {
		return false
	}
	s.Spend(workPerTrial)
	middle, before := c.Fork(), c.Validator.inStream()
	defer s.Release(middle)
	for ; s.Working() && !s.marked[b] && s.IsFree(middle.Layout, b); b++ {
		for end := s.Grid.Start(b + 1); at < end; at = middle.Next() {
			// Foreign bits betray themselves early, so the run is read in steps that start small.
			const firstStep, tolerated = 128, 2
			step := min(max(firstStep, middle.Layout.Len()-c.Layout.Len()), end-at)
			if !s.Feed(middle, core.Run{Offset: at, Length: step}) || middle.Validator.stream.start != c.Validator.stream.start ||
				before.shortMatches == 0 && middle.Validator.inStream().shortMatches > tolerated {
				return false
			}
		}
		if middle.Validator.inStream().landmarks > before.landmarks {
			s.enterMiddle(g, c, middle)
			before.landmarks = never
		}
		ahead := false
		for _, n := range g.anchors {
			ahead = ahead || n.offset >= middle.Layout.Len()
			if n.offset < middle.Layout.Len() || !s.mayLeave(c, middle, n, g.Step) {
				continue
			}
			if a := s.reachAnchor(g, middle, n); a != nil {
				a.Notes.signs += s.edgeSigns(c, c.Layout.Len()+shift(middle))
				s.enter(a)
				if settles(c, a) {
					return true
				}
			}
		}
		if !ahead && (len(g.anchors) > 0 || flateIn(middle.Validator.stream.filter) == nil) {
			break
		}
	}
	return false
}

// enterMiddle enters a run that has passed a deflate block header, so that its own end is searched for.
func (s *search) enterMiddle(g gap, c, middle *attempt) {
	if a := s.Follow(middle, middle.Next(), nil); a != nil {
		a.Floor, a.Risk = c.Layout.Len()+1, g.Risk+1
		s.enter(a)
	}
}

// mayLeave reports whether a run that was entered at a cut can plausibly end here, for the run of an anchor.
func (s *search) mayLeave(c, middle *attempt, n anchor, step int) bool {
	onward := middle.Layout.Len() + n.shift()
	if onward < 0 || !s.Available(s.Grid.BlockAt(onward)) {
		return false
	}
	skipped := shift(middle) - shift(c)
	switch {
	case onward == c.Next(), s.edgeSigns(middle, onward) > 1, skipped > 0 && skipped <= usualGap*s.Grid.BlockSize:
		return true
	case skipped > 0 && middle.Next() < onward && onward-c.Next() < near*s.Grid.BlockSize:
		return true
	}
	// Few foreign runs get this far in a picture, or in data that compresses well.
	compresses := middle.Validator.inStream().output > 2*(middle.Validator.at-middle.Validator.stream.start)
	return step == byAllBlocks && (c.Validator.inPicture() || c.Validator.inStream().shortMatches == 0 && compresses)
}
