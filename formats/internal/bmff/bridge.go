package bmff

import (
	"encoding/binary"
	"hash/fnv"
	"iter"
	"slices"

	"sherd/core"
)

// bridge tries blocks after a dead end, for a piece that is too short to hold an anchor.
func (s *search) bridge(a *attempt) {
	const mostCuts, leastTrials = 16, 192
	cuts := s.cutsOf(a)
	if len(cuts) == 0 || !s.hasFarSide(a, cuts[len(cuts)-1]) {
		return
	}
	from, ok := s.stateBefore(a, cuts[len(cuts)-1])
	cuts = s.ranked(a, cuts, nil)
	found, patience := false, s.bridging
	if a.state.stage == inMedia && !a.state.done() { // each trial decodes the sample again
		patience = max(patience, leastTrials*int(a.state.peek().size))
	}
	for cut, b := range s.likelyJoins(cuts[:min(len(cuts), mostCuts)], s.grid.BlockAt(a.Locate(cuts[0]-1-a.origin))) {
		// Samples that decode leave no room for a rival.
		if !ok || s.isSpent() || s.wasted > patience || found && a.state.stage == inMedia {
			return
		}
		if next := s.branch(a, from, cut, s.grid.Start(b)-cut); next != nil && next.shift() != a.shift() {
			if work := s.work; s.cross(next, a.limit()) {
				found = true
			} else {
				s.wasted += work - s.work
			}
		}
	}
}

// hasFarSide reports that the file ends soon after a dead end, or that some of what follows is on the disk.
func (s *search) hasFarSide(a *attempt, after int64) bool {
	const few = 3
	anchors := s.anchorsOf(&a.state, after)
	return len(anchors) <= few || a.state.stage != inMedia ||
		slices.ContainsFunc(anchors, func(mark anchor) bool { return mark.codec != nil && len(s.shiftsOf(mark, a.shift())) > 0 })
}

// cross reports whether a short piece gets past an offset, by itself or with a join to the next anchor.
func (s *search) cross(next *attempt, offset int64) bool {
	key := fingerprint(next.Runs())
	s.work -= len(next.Runs())
	if s.barren[key] || !s.admits(next) {
		return false
	}
	// A block that nothing but the next anchor could judge would be a guess.
	s.advance(next, offset)
	switch {
	case next.passes(offset) && next.state.doubt == "":
		s.add(next)
		return true
	case !next.passes(offset) && next.state.work > 0 && s.joinAtAnchors(next):
		return true
	}
	s.barren[key] = !s.isSpent()
	return false
}

// likelyJoins yields cuts with the blocks that may follow them: those at an edge, those shortly before one or after
// a short gap, and at the highest efforts all. Some come twice.
func (s *search) likelyJoins(cuts []int64, last core.Block) iter.Seq2[int64, core.Block] {
	const shortPiece, shortGap = 8, 32
	firsts, lasts := s.edges(last, s.blocks)
	var seconds []core.Block
	for back := range core.Block(shortPiece) {
		for _, b := range lasts {
			seconds = append(seconds, b-back)
		}
	}
	tiers := []iter.Seq[core.Block]{slices.Values(firsts), slices.Values(seconds), s.near(last+1, 2*shortGap)}
	if s.exhaustive {
		tiers = append(tiers, s.near(last+1, s.blocks))
	}
	return func(yield func(int64, core.Block) bool) {
		for _, tier := range tiers {
			for _, cut := range cuts {
				for b := range tier {
					if s.Available(b) && !yield(cut, b) {
						return
					}
				}
			}
		}
	}
}

func fingerprint(runs []core.Run) uint64 {
	hash := fnv.New64a()
	for _, run := range runs {
		hash.Write(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(run.Offset)), uint64(run.Length)))
	}
	return hash.Sum64()
}
