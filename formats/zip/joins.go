package zip

import (
	"slices"

	"sherd/core"
)

// anchorAll looks for the joins that a record places: one break in a member, or a break among the records.
func (s *solver) anchorAll(d *attempt) {
	if d.inStored() {
		s.closeStored(d)
	}
	inData, inRecords, _ := s.cutsOf(d, s.scope.cuts)
	defer keepCuts(inData, 0)
	for _, c := range inRecords {
		s.tryRecords(d, c, s.records)
		if h, ok := c.openHeader(); ok {
			s.tryEndings(d, c, s.endings(&h, s.lead))
		}
	}
	if len(inData) == 0 {
		return
	}
	endings := s.endings(&inData[0].member.localHeader, s.lead)
	for i, c := range inData {
		// Once a cut has worked, only the next few can hold a similar archive's rival.
		if d.passed && i >= recordCuts {
			break
		}
		endings = s.tryEndings(d, c, endings)
	}
}

// tryEndings tries the runs that lead from a cut to each ending, and returns the endings that were not reached.
func (s *solver) tryEndings(d *attempt, c cut, endings []ending) []ending {
	return slices.DeleteFunc(endings, func(e ending) bool {
		length := e.end - c.offset
		if length < 0 || e.at < length {
			return false
		}
		first := s.grid.BlockAt(e.at - length)
		if s.free(c.layout, first, length).Length < length {
			return false
		}
		next := s.try(d, c, first)
		if next == nil || next.members <= c.memberCount {
			return false
		}
		s.enter(d, next)
		return true
	})
}

// tryRecords tries blocks at a cut in a header, a descriptor or the directory.
func (s *solver) tryRecords(d *attempt, c cut, blocks []core.Block) {
	const mostGuesses = 4
	guesses := 0
	for _, b := range blocks {
		next := s.try(d, c, b)
		switch {
		case s.work <= 0:
			return
		case next == nil:
		case next.progress() > c.offset || next.members > c.memberCount+1:
			s.enter(d, next)
		case next.stage == inDeflatedData && next.at > s.boundary(c.offset+1)-luckyBytes && guesses < mostGuesses,
			next.inStored() && next.members > c.memberCount && guesses < mostGuesses:
			guesses++
			s.guess(d, next, fairJoin)
		}
	}
}

// blocks lists the available blocks that have a trait, or only those of them at which a fragment is likely to start.
func (s *solver) blocks(want trait, startsOnly bool) (blocks []core.Block) {
	for number, page := range s.traits {
		for i, t := range page {
			if t&want == 0 {
				continue
			}
			if !s.spend(1) {
				return nil
			}
			if b := core.Block(number*traitPage + i); s.Available(b) && (!startsOnly || s.edgeAt(b)) {
				blocks = append(blocks, b)
			}
		}
	}
	return blocks
}

// bridgeAll looks for a next run that no record places, among the likely starts of fragments or among all blocks.
func (s *solver) bridgeAll(d *attempt, startsOnly bool) {
	if d.inStored() {
		s.bridgeStored(d, startsOnly)
	}
	inData, inRecords, textual := s.cutsOf(d, s.scope.cuts)
	defer keepCuts(inData, 0)
	for _, c := range inRecords {
		if !d.passed {
			s.tryRecords(d, c, s.blocks(listed, startsOnly))
		}
	}
	if len(inData) == 0 {
		return
	}
	// Without an ending, the member is most likely lost. Only a break at its very end hides one.
	if !startsOnly && len(s.endings(&inData[0].member.localHeader, s.lead)) == 0 {
		return
	}
	const outclassed = 3 // a cut this far behind the best is not worth a scan
	count := s.scope.scans
	if startsOnly {
		count *= 3
	}
	for i, c := range inData {
		switch {
		case textual && i < count && c.suspicion > inData[0].suspicion-outclassed:
			if s.bridgeText(d, c, startsOnly) {
				return
			}
		case !textual && c.suspicion >= 0:
			s.bridgeNoise(d, c, startsOnly)
		}
	}
}
