package zip

import (
	"slices"

	"sherd/core"
)

// expand is the solver's Rules.Expand. A costlier step looks for a next run that no record places, among the likely
// starts of fragments or among all blocks.
func (s *search) expand(d *attempt) {
	startsOnly := d.Step == byStarts
	if d.Validator.inStored() && d.Step == byAnchors {
		s.closeStored(d)
	} else if d.Validator.inStored() {
		s.bridgeStored(d, startsOnly)
	}
	inData, inRecords, compresses := s.cutsOf(d)
	defer keepCuts(inData, 0)
	if d.Step == byAnchors {
		s.joinAtAnchors(d, inData, inRecords)
		return
	}
	for _, c := range inRecords {
		if !d.Done {
			s.tryRecords(d, c, s.blocks(listed, startsOnly))
		}
	}
	s.bridgeDeflated(d, inData, compresses, startsOnly)
}

// joinAtAnchors looks for the joins that a record places: one break in a member, or a break among the records.
func (s *search) joinAtAnchors(d *attempt, inData, inRecords []cut) {
	for _, c := range inRecords {
		s.tryRecords(d, c, s.records)
		// The cut may split the name or the extra field of a local header.
		if h, _ := localHeaderAt(c.Layout, c.Validator.at); h.dataStart > 0 && c.Validator.stage == betweenMembers {
			s.tryEndings(d, c, s.endings(&h))
		}
	}
	if len(inData) == 0 {
		return
	}
	endings := s.endings(&inData[0].Validator.member.localHeader)
	for i, c := range inData {
		// Once a cut has worked, only the next few can hold a similar archive's rival.
		if d.Done && i >= recordCuts {
			break
		}
		endings = s.tryEndings(d, c, endings)
	}
}

// tryEndings tries the runs that lead from a cut to each ending, and returns the endings that were not reached.
func (s *search) tryEndings(d *attempt, c cut, endings []ending) []ending {
	return slices.DeleteFunc(endings, func(e ending) bool {
		length := e.end - c.offset
		if length < 0 || e.at < length {
			return false
		}
		first := s.Grid.BlockAt(e.at - length)
		if s.Free(c.Layout, s.Grid.Start(first), length).Length < length {
			return false
		}
		next := s.follow(c.attempt, first)
		if next == nil || next.Validator.memberCount <= c.Validator.memberCount {
			return false
		}
		s.pass(d, next)
		return true
	})
}

// tryRecords tries blocks at a cut in a header, a descriptor or the directory.
func (s *search) tryRecords(d *attempt, c cut, blocks []core.Block) {
	const mostGuesses = 4
	guesses := 0
	for _, b := range blocks {
		next := s.follow(c.attempt, b)
		if !s.Working() {
			return
		}
		if next == nil {
			continue
		}
		v, members := next.Validator, next.Validator.memberCount-c.Validator.memberCount
		inflates := v.stage == inDeflatedData && v.at > s.RoundUp(c.offset+1)-luckyBytes
		switch {
		case next.Progress > c.offset || members > 1:
			s.pass(d, next)
		case guesses < mostGuesses && (inflates || v.inStored() && members > 0):
			guesses++
			s.guess(d, next, fairJoin)
		}
	}
}

// blocks lists the available blocks that have a trait, or only those of them at which a fragment is likely to start.
func (s *search) blocks(want trait, startsOnly bool) (blocks []core.Block) {
	for number, page := range s.traits {
		for i, t := range page {
			if t&want == 0 {
				continue
			}
			if !s.Spend(1) {
				return nil
			}
			if b := core.Block(number*traitPage + i); s.Available(b) && (!startsOnly || s.edgeAt(b)) {
				blocks = append(blocks, b)
			}
		}
	}
	return blocks
}

func (s *search) bridgeDeflated(d *attempt, inData []cut, compresses, startsOnly bool) {
	// Without an ending, the member is most likely lost. Only a break at its very end hides one.
	if len(inData) == 0 || !startsOnly && len(s.endings(&inData[0].Validator.member.localHeader)) == 0 {
		return
	}
	const outclassed = 3 // a cut this far behind the best is not worth a scan
	count := s.scope.scans
	if startsOnly {
		count *= 3
	}
	for i, c := range inData {
		switch {
		case compresses && i < count && c.suspicion > inData[0].suspicion-outclassed:
			if s.bridgeText(d, c, startsOnly) {
				return
			}
		case !compresses && c.suspicion >= 0:
			s.bridgeNoise(d, c, startsOnly)
		}
	}
}
