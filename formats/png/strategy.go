package png

import (
	"slices"

	"sherd/core"
)

// efforts gives the work for one dead end, the number of the likeliest cuts from which runs are solved for, and the
// number of blocks that may be inflated in pursuit of a long run. The widest pursuit comes before the costliest meet.
var efforts = [core.MaxEffort + 1]struct {
	steps   int64
	cuts    int
	pursued int64
}{{1 << 18, 2, 0}, {1 << 20, 3, 1 << 10}, {1 << 22, 4, 1 << 12}, {1 << 23, 8, 1 << 17}, {1 << 25, 16, 1 << 14}}

// lastScanEffort is the last at which the engine scans a long chunk. After it the pursuit inflates the same blocks,
// once for the best layout instead of once for every guess.
const lastScanEffort = 2

// fullTurns is how many dead ends in one chunk get an effort's whole work. The rest are mostly the scan's wrong guesses.
const fullTurns = 3

// strategy solves the CRC of the chunk at a dead end for the blocks that it lacks.
type strategy struct {
	*index
	// turns counts the dead ends in one chunk at one effort.
	turns, effort int
	chunk         int64

	// leader is the dead end that has come furthest, with the last effort that it was given.
	leader core.DeadEnd
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x} }
}

// Propose implements core.Strategy.
func (s *strategy) Propose(end core.DeadEnd) core.Proposal {
	if s.size() == 0 {
		return core.Proposal{}
	}
	before := *s
	proposal := s.propose(end, s.takeLead(end))
	if len(proposal.Moves) == 0 {
		proposal.Moves = s.reviveLeader(end)
	}
	if end.Interrupted() {
		*s = before // the answer is dropped, and the dead end will come again
	}
	return proposal
}

func (s *strategy) propose(end core.DeadEnd, leads bool) core.Proposal {
	e, ok := newEquation(s.index, end)
	if !ok {
		return core.Proposal{NoScan: !s.mayBreakInSeam(end)}
	}
	anchored := e.anchored()
	found := s.solve(e, end, anchored)
	if len(found.solutions) == 0 {
		switch {
		case !found.scanMayHelp(len(anchored) > 0, end.Effort):
			return core.Proposal{NoScan: !s.mayBreakInSeam(end)}
		case leads:
			return core.Proposal{Moves: found.pursue(efforts[end.Effort].pursued), NoScan: end.Effort > lastScanEffort}
		}
		return core.Proposal{NoScan: end.Effort > lastScanEffort || end.Verdict.Score < s.leader.Verdict.Score-leadMargin}
	}
	proposal := core.Proposal{NoScan: true}
	if found.disputed() { // until the other file takes its own end
		proposal.Doubt = "two different ends fit this start"
	}
	for _, solution := range found.solutions {
		proposal.Moves = append(proposal.Moves, solution.Move)
	}
	return proposal
}

func (s *strategy) solve(e *equation, end core.DeadEnd, anchored []rank) *solver {
	effort := efforts[s.grant(end)]
	cuts := e.likelyCuts(end.Cuts)
	apple := chunkType(end.Layout.Bytes(int64(len(signature))+4, 4)) == typeCgBI
	v := &solver{equation: e, interrupted: end.Interrupted, steps: effort.steps, cuts: cuts, audited: e.header.kind.imageData() && !apple}
	v.rehearsal.shared = e.offset(slices.Min(cuts))
	v.setTails(anchored)
	v.oneBreak()
	// Searching on from each of the scan's guesses would multiply the chances of a false CRC.
	if !v.audited && len(e.guesses()) > 0 {
		return v
	}
	v.oneBlock()
	if roomy := v.cutsWithRoom(1, effort.cuts); len(roomy) > 0 {
		v.twoBreaks(roomy[:1]) // alone, the best cut reaches further into the pool
		v.twoBreaks(roomy[1:])
	}
	v.threeBreaks(v.cutsWithRoom(2, (effort.cuts+1)/2))
	if len(v.solutions) == 0 && e.endStraddles() {
		v.setTails(e.everyBlock(effort.steps / stepsPerTail))
		v.oneBreak()
		v.oneBlock()
	}
	return v
}

// grant returns the effort whose work a dead end gets.
func (s *strategy) grant(end core.DeadEnd) int {
	if s.chunk != end.Verdict.Confirmed || s.effort != end.Effort {
		s.chunk, s.effort, s.turns = end.Verdict.Confirmed, end.Effort, 0
	}
	s.turns++
	if s.turns > fullTurns {
		return min(end.Effort, 1)
	}
	return end.Effort
}

// mayBreakInSeam reports a boundary in the last good CRC or in the header after it. A break there leaves no length to
// solve with, and the guide screens blocks for it cheaply.
func (s *strategy) mayBreakInSeam(end core.DeadEnd) bool {
	start := end.Verdict.Confirmed
	if end.Verdict.Status == core.Complete {
		return false
	}
	if s.boundaryFrom(end.Layout, start-crcSize+1) < start+chunkHeaderSize {
		return true
	}
	// So may a break in this chunk's own CRC, if the layout got as far.
	header := end.Layout.Bytes(start, chunkHeaderSize)
	if header == nil {
		return false
	}
	crc := start + chunkHeaderSize + integer(header)
	boundary := s.boundaryFrom(end.Layout, crc)
	return boundary < crc+crcSize && boundary <= end.Verdict.ValidatesTo
}

// scanMayHelp reports that the chunk can have more breaks than were solved for, and that inflating can follow them.
func (s *solver) scanMayHelp(anchored bool, effort int) bool {
	const firstEffort = 1 // before that, the CRC is the cheaper way for most candidates
	if !s.header.kind.imageData() || effort < firstEffort {
		return false
	}
	return s.endStraddles() || anchored && len(s.cutsWithRoom(3, 1)) > 0
}
