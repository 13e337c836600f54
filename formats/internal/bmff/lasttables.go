package bmff

import "sherd/core"

// findTables looks for the box that follows media data without tables, puts the tables together from there, and goes
// on with each set that fits the media data.
func (s *search) findTables(a *attempt) {
	media, own := a.Validator.current, viewOf(a)
	origin := s.RoundDown(media.end)
	shifts := s.shiftsOf(anchor{offset: media.end}, own.shift())
	if origin <= media.body { // the next box starts in the same block
		origin, shifts = s.RoundDown(media.body), []int64{own.shift()}
	}
	for _, shift := range shifts {
		for _, found := range s.tablesAt(a, origin, shift) {
			v := found.Validator
			if v.done() || v.peek().offset >= media.body && v.end() <= v.tablesEnd() {
				s.enter(newAttempt(own.before(own.Len()), v, v, a.Floor-1))
			}
		}
		if !s.Working() {
			return
		}
	}
}

// tablesAt returns the sets of tables that follow an attempt's media data, if the block at origin lies at a shift.
func (s *search) tablesAt(a *attempt, origin, shift int64) []*attempt {
	defer func(wasted int64) { s.wasted = wasted }(s.wasted)
	tail := view{core.NewBlockvector(s.Image()), max(origin, 1)}
	tail.Append(core.Run{Offset: tail.origin + shift, Length: origin + s.Grid.BlockSize - tail.origin})
	v, mediaEnd := *a.Validator, a.Validator.current.end
	v.at, v.tied, v.sure, v.stage = mediaEnd, mediaEnd, mediaEnd, atHeader
	first := newAttempt(tail, &v, &v, origin)
	return s.Apart(func() {
		s.enter(first)
		if first.Progress > mediaEnd {
			s.Run()
		}
	}).Wholes
}
