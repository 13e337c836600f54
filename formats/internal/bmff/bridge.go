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
	from, ok := stateBefore(a, cuts[len(cuts)-1])
	cuts = s.ranked(a, cuts, nil)
	found, patience := false, s.bridging
	if a.Validator.stage == inMedia && !a.Validator.done() { // each trial decodes the sample again
		patience = max(patience, leastTrials*a.Validator.peek().size)
	}
	for cut, b := range s.likelyJoins(cuts[:min(len(cuts), mostCuts)], s.Grid.BlockAt(viewOf(a).Locate(cuts[0]-1))) {
		// Samples that decode leave no room for a rival.
		if !ok || !s.Working() || s.wasted > patience || found && a.Validator.stage == inMedia {
			break
		}
		work, next := s.Left, s.branch(a, from, cut, s.Grid.Start(b)-cut)
		switch {
		case next == nil || viewOf(next).shift() == viewOf(a).shift():
		case s.tryShortPiece(next, limit(a)):
			found = true
		default:
			s.wasted += work - s.Left
		}
	}
}

// hasFarSide reports that the file ends soon after a dead end, or that some of what follows is on the disk.
func (s *search) hasFarSide(a *attempt, after int64) bool {
	const few = 3
	anchors := s.anchorsOf(a.Validator, after)
	isFound := func(mark anchor) bool { return mark.codec != nil && len(s.shiftsOf(mark, viewOf(a).shift())) > 0 }
	return len(anchors) <= few || a.Validator.stage != inMedia || slices.ContainsFunc(anchors, isFound)
}

// tryShortPiece reports whether a short piece gets past an offset, by itself or with a join to the next anchor.
func (s *search) tryShortPiece(next *attempt, offset int64) bool {
	key := fingerprint(next.Layout.Runs())
	s.Spend(int64(len(next.Layout.Runs())))
	if s.failed[key] || !s.admits(next) {
		return false
	}
	// A block that nothing but the next anchor could judge would be a guess.
	s.advance(next, offset)
	switch {
	case passes(next, offset) && next.Validator.Doubt == "":
		s.enter(next)
		return true
	case !passes(next, offset) && next.Validator.work > 0 && s.joinAtAnchors(next):
		return true
	}
	s.failed[key] = s.Working()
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
