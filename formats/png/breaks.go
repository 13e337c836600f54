package png

import "slices"

// A chunk with two or three breaks is solved by meeting in the middle: at each boundary, the CRCs that the cuts can
// reach are matched against those that the tails can be reached from. Where the work does not allow runs from the
// whole pool, they come from the blocks nearest to the cut.

// leastReach is the number of blocks below which such a search is not worth setting up.
const leastReach = 16

// reach returns how many blocks can be tried for each run, given how many times the pool is walked.
func (s *crcSolver) reach(walks int64) int64 {
	return min(s.steps/max(walks, 1)-stepsPerShifter, int64(s.size()), maxTableEntries)
}

// walksFrom counts the lengths that a run from each of the cuts can have.
func (s *crcSolver) walksFrom(cuts []rank) (walks int64) {
	for _, cut := range cuts {
		walks += int64(s.last - cut)
	}
	return walks
}

// cutsWithRoom returns the likeliest cuts that leave room for a number of runs before the tail.
func (s *crcSolver) cutsWithRoom(runs rank, most int) []rank {
	cuts := slices.DeleteFunc(slices.Clone(s.cuts), func(cut rank) bool { return cut+runs > s.last })
	return cuts[:min(len(cuts), most)]
}

// twoBreaks tries one run between a cut and a tail.
func (s *crcSolver) twoBreaks(cuts []rank) {
	walks := s.walksFrom(cuts)
	layouts := float64(walks) * float64(len(s.tails))
	reach := min(s.reach(walks), int64(s.maxTries()/max(layouts, 1)))
	if reach < min(leastReach, int64(s.size())) || !s.begin(layouts*float64(reach)) {
		return
	}
	var needs crcTable
	for k := s.last; k > 0 && len(s.solutions) == 0 && !s.stopped(); k-- {
		needs.reset(len(s.tails))
		reached := false
		for i, t := range s.tails {
			if need, ok := s.needAt(t, k); ok {
				needs.add(need, i)
				reached = true
			}
		}
		for i := 0; reached && i < len(cuts); i++ {
			if cut := cuts[i]; cut < k {
				accept := func(run span, tail int) { s.accept(cut, s.tails[tail], k, run) }
				s.matchRuns(s.heads[cut], k-cut, false, reach, &needs, accept)
			}
		}
	}
}

// threeBreaks tries two runs between a cut and a tail.
func (s *crcSolver) threeBreaks(cuts []rank) {
	const stepsPerEntry = 4 // the table is too large for the fastest cache
	var walks, layouts int64
	for _, cut := range cuts {
		blocks := int64(s.last - cut)
		pairs := blocks * (blocks - 1) / 2 * int64(len(s.tails))
		walks = max(walks, pairs)
		layouts += pairs
	}
	reach := min(s.reach(stepsPerEntry*(walks+s.walksFrom(cuts))), maxTableEntries/int64(max(len(cuts), 1)))
	for float64(layouts)*float64(reach)*float64(reach) > s.maxTries() && reach >= leastReach {
		reach -= reach / 8
	}
	if reach < min(leastReach, int64(s.size())) || !s.begin(float64(layouts)*float64(reach)*float64(reach)) {
		return
	}
	var reached crcTable
	for k := rank(1); k < s.last && len(s.solutions) == 0 && !s.stopped(); k++ {
		if s.fillFirstRuns(&reached, cuts, k, reach) {
			s.matchSecondRuns(&reached, cuts, k, reach)
		}
	}
}

// fillFirstRuns tables the CRCs at a boundary after one run from a cut, by the run's distance and the cut's place.
func (s *crcSolver) fillFirstRuns(table *crcTable, cuts []rank, boundary rank, reach int64) (filled bool) {
	var forward shifter
	for i, cut := range cuts {
		if cut >= boundary {
			continue
		}
		if !filled {
			table.reset(len(cuts) * int(reach))
		}
		count := boundary - cut
		forward.set(int64(count) * s.blockSize)
		for _, starts := range s.near(reach) {
			for r := starts.first; r < starts.first+starts.count && r+count <= s.size(); r++ {
				table.add(s.crcAfter(s.heads[cut], span{r, count}, &forward), int(s.distance(r))*len(cuts)+i)
			}
		}
		filled = true
	}
	return filled
}

func (s *crcSolver) matchSecondRuns(firstRuns *crcTable, cuts []rank, boundary rank, reach int64) {
	for _, t := range s.tails {
		for k := s.last; k > boundary; k-- {
			need, ok := s.needAt(t, k)
			if !ok {
				break
			}
			s.matchRuns(need, k-boundary, true, reach, firstRuns, func(second span, value int) {
				cut, first := cuts[value%len(cuts)], (s.afterCut+rank(value/len(cuts)))%s.size()
				s.accept(cut, t, k, span{first, boundary - cut}, second)
			})
		}
	}
}

// matchRuns takes a CRC over each near run of count blocks, or back over it, and visits the matches in a table.
func (s *crcSolver) matchRuns(crc uint32, count rank, backward bool, reach int64, table *crcTable, visit func(span, int)) {
	if s.stopped() {
		return
	}
	// Going back is going forward with the two ends of the run swapped.
	size, from, to := int64(count)*s.blockSize, rank(0), count
	if backward {
		size, from, to = -size, count, 0
	}
	var by shifter
	by.set(size)
	for _, starts := range s.near(reach) {
		for r, end := starts.first, min(starts.first+starts.count, s.size()-count+1); r < end; r++ {
			table.each(by.shift(crc^s.prefix[r+from])^s.prefix[r+to], func(value int) { visit(span{r, count}, value) })
		}
	}
}
