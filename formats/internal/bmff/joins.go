package bmff

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// joinAtAnchors looks for the anchors that follow a dead end, and for the cut that leads to each. It reports whether
// it has found any.
func (s *search) joinAtAnchors(a *attempt) (found bool) {
	cuts := s.cutsOf(a)
	if len(cuts) == 0 {
		return false
	}
	from, ok := stateBefore(a, cuts[len(cuts)-1])
	tried := []int64{viewOf(a).shift()}
	found = ok && s.joinOverHole(a, from, viewOf(a).shift())
	for _, mark := range s.anchorsOf(a.Validator, cuts[len(cuts)-1]) {
		// The first piece that fits a sample is the one. Boxes are much alike, so every rival is wanted there.
		if !ok || !s.Working() || found && a.Validator.stage == inMedia && mark.offset > limit(a)+s.Grid.BlockSize {
			break
		}
		for _, shift := range s.shiftsOf(mark, viewOf(a).shift()) {
			if !slices.Contains(tried, shift) {
				tried = append(tried, shift)
				found = s.joinOverHole(a, from, shift) || s.joinAt(a, from, cuts, shift, mark.offset) || found
			}
		}
	}
	return found
}

// joinAt tries the cuts for a piece that holds an anchor.
func (s *search) joinAt(a *attempt, from validator, cuts []int64, shift, anchor int64) bool {
	const mostInTables = 8
	if !s.Working() {
		return false
	}
	cuts = slices.DeleteFunc(slices.Clone(cuts), func(cut int64) bool { return cut >= anchor+headerSize })
	var sound []*attempt
	var doubted *attempt
	for _, cut := range s.ranked(a, cuts, &shift) {
		if !s.Working() || len(sound) == mostInTables || len(sound) > 0 && a.Validator.depth == 0 {
			break // tables can pass with a wrong cut, which only their samples show
		}
		next := s.branch(a, from, cut, shift)
		if next == nil {
			continue
		}
		s.advance(next, max(anchor, limit(a)-1))
		switch {
		case !passes(next, max(anchor, limit(a)-1)):
		case next.Validator.Doubt == from.Doubt && from.Doubt == "":
			sound = append(sound, next)
		case doubted == nil:
			doubted = next
		}
		if doubted != nil && from.Doubt != "" {
			break
		}
	}
	if len(sound) == 0 && doubted != nil {
		sound = append(sound, doubted)
	}
	for _, next := range sound {
		s.enter(next)
	}
	return len(sound) > 0
}

// cutsOf lists the block boundaries at which an attempt can have gone wrong, from the last backwards.
func (s *search) cutsOf(a *attempt) (cuts []int64) {
	const mostCuts = 1 << 14
	least := max(a.Validator.sure-threshold.BMFFLuckyBytes, a.Floor)
	for cut := s.RoundDown(limit(a) - 1); cut >= least && len(cuts) < mostCuts; cut -= s.Grid.BlockSize {
		cuts = append(cuts, cut)
	}
	return cuts
}

// ranked puts those cuts first at which the disk shows an edge: where the layout is left, or where the next piece
// would start at a shift, if that is known.
func (s *search) ranked(a *attempt, cuts []int64, shift *int64) []int64 {
	const usualBlock = 4096 // it breaks ties, since the grid may be finer than the true one
	type rank struct {
		cut   int64
		edges int
	}
	var ranks []rank
	for _, cut := range cuts {
		r := rank{cut: cut}
		if shift != nil {
			if cut+*shift < 0 || !s.Available(s.Grid.BlockAt(cut+*shift)) {
				continue
			}
			if s.startsPiece(s.Grid.BlockAt(cut + *shift)) {
				r.edges++
			}
		}
		if s.endsPiece(s.Grid.BlockAt(viewOf(a).Locate(cut - 1))) {
			r.edges++
		}
		ranks = append(ranks, r)
	}
	slices.SortStableFunc(ranks, func(x, y rank) int {
		return cmp.Or(cmp.Compare(y.edges, x.edges), cmp.Compare(min(x.cut%usualBlock, 1), min(y.cut%usualBlock, 1)))
	})
	cuts = nil
	for _, r := range ranks {
		cuts = append(cuts, r.cut)
	}
	return cuts
}

// joinOverHole joins a piece that starts at the end of a free box. Recorders seek past the room that they keep for
// tables, and a file system that allows holes stores none of it. If the box is zeros on both sides, blank blocks
// stand in for what lies between.
func (s *search) joinOverHole(a *attempt, from validator, shift int64) bool {
	padding := a.Validator.padding
	if padding.body != a.Validator.sure || a.Validator.tied < padding.body+largeHeaderSize {
		return false
	}
	resume := s.RoundDown(padding.end)
	cut := min(s.RoundDown(a.Validator.tied), resume)
	head := viewOf(a).before(cut)
	landing := s.Free(head.Blockvector, resume+shift, 1)
	if cut <= max(a.Floor-1, padding.body) || landing.Length == 0 || !texture.Blank(s.Peek(landing.Offset, padding.end-resume)) {
		return false
	}
	next := newAttempt(head, &from, &a.Notes.outer, resume)
	next.Layout.Append(s.blanks(resume-cut, next.Layout))
	next.Layout.Append(s.Free(next.Layout, landing.Offset, 1))
	if viewOf(next).Len() != resume+landing.Length {
		return false
	}
	s.advance(next, padding.end)
	if !passes(next, padding.end) {
		return false
	}
	s.enter(next)
	return true
}

// blanks returns so many bytes of zeros from the middle of a long blank stretch, which no other file is likely to
// want, or nothing.
func (s *search) blanks(length int64, layout *core.Blockvector) (best core.Run) {
	var longest int64
	for i, stretch := range s.data {
		end := s.Grid.Blocks()
		if i+1 < len(s.data) {
			end = s.data[i+1].First
		}
		gap := s.Grid.Run(stretch.End, end)
		if gap.Length < max(length, longest+1) || length == 0 {
			continue
		}
		middle := core.Run{Offset: s.Grid.Start(s.Grid.BlockAt(gap.Offset + (gap.Length-length)/2)), Length: length}
		if s.Free(layout, middle.Offset, length) == middle && s.isBlank(middle) {
			best, longest = middle, gap.Length
		}
	}
	return best
}

func (s *search) isBlank(run core.Run) bool {
	for b, end := s.Grid.Touched(run); b < end; b++ {
		if !texture.Blank(s.Bytes(b)) {
			return false
		}
	}
	return true
}
