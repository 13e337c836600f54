package bmff

import "slices"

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
