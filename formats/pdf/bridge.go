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
func (s *solver) scan(g gap, how step) {
	cuts := slices.DeleteFunc(slices.Clone(g.cuts), func(c state) bool {
		const unpassed = 2 * margin // so near its end, a stream's anchor may be split
		return c.stage == inData && !c.nearsEnd(unpassed)
	})
	// A wrong block soon fails, unless it holds objects too. Then the cut is soon after the last that is in its place.
	if n := s.scope.scans; len(cuts) > n {
		cuts = slices.Delete(cuts, n/2, len(cuts)-n/2)
	}
	blocks := s.Blocks()
	if how == byEdges {
		blocks = slices.Values(s.textual)
	}
	for _, c := range slices.Backward(cuts) {
		for b := range blocks {
			at := s.grid.Start(b)
			s.spend(trialCost)
			if s.work <= 0 {
				return
			}
			if at == c.next() || s.free(c.layout, at, 1).Length == 0 {
				continue
			}
			if a := s.pursue(g.attempt, c.fork(), at, c.layout.Len()+2*margin); a != nil && g.leadsOn(a, s.grid.BlockSize) {
				s.enter(a)
			}
		}
	}
}

// nearsEnd reports that the current stream ends within so many bytes of the content's end, as far as is known.
func (s state) nearsEnd(within int64) bool {
	if s.stream.length != unknown {
		return s.stream.start+s.stream.length-s.layout.Len() < within
	}
	f := flateIn(s.stream.filter)
	return f != nil && f.inflated
}

// leadsOn reports whether a block that was tried is worth going on from, and sets the risk of that.
func (g gap) leadsOn(a *attempt, blockSize int64) bool {
	reach := a.verdict.ValidatesTo
	a.risk, a.signs = g.risk, g.signs
	switch {
	case a.verdict.Status == core.Complete, a.key != g.key, g.due.offset != never && g.due.heldBy(&a.objects):
		return true
	case reach < a.floor+blockSize, reach-margin > g.due.offset && a.gapStart > g.due.offset:
		return false
	case a.landed == g.landed:
		a.risk++
	}
	return true
}

// bridge looks for a run that lies wholly inside a stream, between a cut and an anchor.
func (s *solver) bridge(g gap, how step) {
	cuts := slices.DeleteFunc(slices.Clone(g.cuts), func(c state) bool { return c.stage != inData })
	if len(cuts) == 0 {
		return
	}
	// The cut is the last place without a short match. Failing that sign, it is after the last block header.
	slices.SortStableFunc(cuts, func(a, b state) int {
		return cmp.Or(cmp.Compare(min(a.inStream().shortMatches, 1), min(b.inStream().shortMatches, 1)), cmp.Compare(b.layout.Len(), a.layout.Len()))
	})
	cuts = cuts[:min(len(cuts), s.scope.scans)]
	starts := s.Blocks()
	if how == byEdges {
		starts = slices.Values(s.likelyStarts(g, cuts))
	}
	// Unlikely cuts wait until the likelier have met every block.
	for from, to := 0, 1; from < len(cuts); from, to = to, min(2*to+1, len(cuts)) {
		for b := range starts {
			for _, c := range cuts[from:to] {
				if s.work <= 0 || !s.marked[b] && s.walk(g, c, b, how) {
					return
				}
			}
		}
	}
}

// likelyStarts returns the blocks that lie between a cut and an anchor, that start a run, or that start one of just
// the length by which an anchor comes early.
func (s *solver) likelyStarts(g gap, cuts []state) (starts []core.Block) {
	from := s.grid.BlockAt(slices.MinFunc(cuts, func(a, b state) int { return cmp.Compare(a.next(), b.next()) }).next())
	for b := from; b < from+usualGap; b++ {
		starts = append(starts, b)
	}
	for _, n := range g.anchors {
		early := core.Block((cuts[0].next() - cuts[0].layout.Len() - n.shift()) / s.grid.BlockSize)
		if to := s.grid.BlockAt(n.at); early < 0 && to-from < near {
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

// walk reads on from a cut through a run, and tries to leave it for an anchor at each block. It reports success.
func (s *solver) walk(g gap, c state, b core.Block, how step) bool {
	at := s.grid.Start(b)
	if at == c.next() || s.free(c.layout, at, 1).Length == 0 {
		return false
	}
	s.spend(trialCost)
	st, before := c.fork(), c.inStream()
	defer func() { st.release() }()
	for ; s.work > 0 && !s.marked[b] && s.free(st.layout, at, 1).Length > 0; b++ {
		for end := s.grid.Start(b + 1); at < end; at = st.next() {
			// Foreign bits betray themselves early, so the run is read in steps that start small.
			const firstStep, tolerated = 128, 2
			step := min(max(firstStep, st.layout.Len()-c.layout.Len()), end-at)
			if !s.feed(&st, core.Run{Offset: at, Length: step}) || st.stream.start != c.stream.start ||
				before.shortMatches == 0 && st.inStream().shortMatches > tolerated {
				return false
			}
		}
		if st.inStream().landmarks > before.landmarks {
			s.venture(g, c, st)
			before.landmarks = never
		}
		ahead := false
		for _, n := range g.anchors {
			ahead = ahead || n.offset >= st.layout.Len()
			if n.offset < st.layout.Len() || !s.mayLeave(c, st, n, how) {
				continue
			}
			if a := s.land(g, st, n); a != nil {
				a.signs += s.likelihood(c, c.layout.Len()+st.next()-st.layout.Len())
				s.enter(a)
				if c.settles(a) {
					return true
				}
			}
		}
		if !ahead && (len(g.anchors) > 0 || flateIn(st.stream.filter) == nil) {
			break
		}
	}
	return false
}

// venture enters a run that has passed a deflate block header, so that its own end is searched for.
func (s *solver) venture(g gap, c, st state) {
	if a := s.pursue(g.attempt, st.fork(), st.next(), never); a != nil {
		a.floor, a.risk = c.layout.Len(), g.risk+1
		a.snapshots = slices.DeleteFunc(a.snapshots, func(old state) bool {
			return old.layout.Len() > a.floor && old.layout.Locate(a.floor) != a.layout.Locate(a.floor)
		})
		s.enter(a)
	}
}

// mayLeave reports whether a run that was entered at a cut can plausibly end here, for the run of an anchor.
func (s *solver) mayLeave(c, st state, n anchor, how step) bool {
	onward := st.layout.Len() + n.shift()
	if onward < 0 || !s.Available(s.grid.BlockAt(onward)) {
		return false
	}
	skipped := st.next() - st.layout.Len() - (c.next() - c.layout.Len())
	switch {
	case onward == c.next(), s.likelihood(st, onward) > 1, skipped > 0 && skipped <= usualGap*s.grid.BlockSize:
		return true
	case skipped > 0 && st.next() < onward && onward-c.next() < near*s.grid.BlockSize:
		return true
	}
	// Few foreign runs get this far in a picture, or in data that compresses well.
	return how == byAllBlocks && (c.inPicture() || c.inStream().shortMatches == 0 && st.inStream().output > 2*(st.at-st.stream.start))
}
