package bmff

import (
	"encoding/binary"
	"hash/fnv"
	"iter"
	"slices"

	"sherd/core"
)

// joinAtAnchors looks for the anchors that follow a dead end, and for the cut that leads to each. It reports whether
// it has found any.
func (s *search) joinAtAnchors(a *attempt) (found bool) {
	cuts := s.cutsOf(a)
	if len(cuts) == 0 {
		return false
	}
	from, ok := s.stateBefore(a, cuts[len(cuts)-1])
	tried := []int64{a.shift()}
	for _, mark := range s.anchorsOf(&a.state, cuts[len(cuts)-1]) {
		// The first piece that fits a sample is the one. Boxes are much alike, so every rival is wanted there.
		if !ok || s.isSpent() || found && a.state.stage == inMedia && mark.offset > a.limit()+s.grid.BlockSize {
			break
		}
		for _, shift := range s.shiftsOf(mark, a.shift()) {
			if !slices.Contains(tried, shift) {
				tried = append(tried, shift)
				found = s.joinAt(a, from, cuts, shift, mark.offset) || found
			}
		}
	}
	return found
}

// joinAt tries the cuts for a piece that holds an anchor.
func (s *search) joinAt(a *attempt, from validator, cuts []int64, shift, anchor int64) bool {
	const mostInTables = 8
	cuts = slices.DeleteFunc(slices.Clone(cuts), func(cut int64) bool { return cut >= anchor+headerSize })
	var sound []*attempt
	var doubted *attempt
	for _, cut := range s.ranked(a, cuts, &shift) {
		if s.isSpent() || len(sound) == mostInTables || len(sound) > 0 && a.state.depth == 0 {
			break // tables can pass with a wrong cut, which only their samples show
		}
		next := s.branch(a, from, cut, shift)
		if next == nil {
			continue
		}
		switch s.advance(next, max(anchor, a.limit()-1)); {
		case !next.passes(max(anchor, a.limit()-1)):
		case next.state.doubt == from.doubt && from.doubt == "":
			sound = append(sound, next)
		case doubted == nil:
			doubted = next
		}
		if doubted != nil && from.doubt != "" {
			break
		}
	}
	if len(sound) == 0 && doubted != nil {
		sound = append(sound, doubted)
	}
	for _, next := range sound {
		s.add(next)
	}
	return len(sound) > 0
}

// bridge tries blocks after a dead end, for a piece that is too short to hold an anchor.
func (s *search) bridge(a *attempt) {
	cuts := s.cutsOf(a)
	if len(cuts) == 0 {
		return
	}
	from, ok := s.stateBefore(a, cuts[len(cuts)-1])
	cuts = s.ranked(a, cuts, nil)
	found := false
	for b := range s.likelyStarts(s.grid.BlockAt(a.Locate(cuts[0] - 1 - a.origin))) {
		// Samples that decode leave no room for a rival.
		if !ok || s.isSpent() || found && a.state.stage == inMedia {
			return
		}
		for _, cut := range cuts[:min(len(cuts), mostBridgeCuts)] {
			next := s.branch(a, from, cut, s.grid.Start(b)-cut)
			if next == nil || next.shift() == a.shift() {
				continue
			}
			key := fingerprint(next.Runs())
			if s.barren[key] {
				continue
			}
			// A block that nothing but the next anchor could judge would be a guess.
			if s.advance(next, a.limit()); next.passes(a.limit()) && next.state.doubt == "" {
				s.add(next)
				found = true
			} else if !next.passes(a.limit()) && next.state.work > 0 && s.joinAtAnchors(next) {
				found = true
			} else if !s.isSpent() {
				s.barren[key] = true
			}
		}
	}
}

const mostBridgeCuts = 16

// likelyStarts yields the blocks with which a short piece may start: those at an edge, those shortly before one,
// those after a short gap, and at the highest efforts all. Some come twice.
func (s *search) likelyStarts(last core.Block) iter.Seq[core.Block] {
	const shortPiece, shortGap = 8, 32
	return func(yield func(core.Block) bool) {
		starts, lasts := s.edges(last, s.blocks)
		for back := range core.Block(shortPiece) {
			for _, b := range lasts {
				starts = append(starts, b-back)
			}
		}
		starts = slices.AppendSeq(starts, s.near(last+1, 2*shortGap))
		for _, b := range starts {
			if s.Available(b) && !yield(b) {
				return
			}
		}
		if s.exhaustive {
			s.near(last+1, s.blocks)(yield)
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
