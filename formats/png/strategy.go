package png

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
)

// efforts gives the work for one dead end, the number of the likeliest cuts from which runs are solved for, and the
// number of blocks that may be inflated in search of a long run. The widest such search comes before the costliest
// meeting in the middle.
var efforts = [core.MaxEffort + 1]struct {
	steps    int64
	cuts     int
	inflated int64
}{{1 << 18, 2, 0}, {1 << 20, 3, 1 << 10}, {1 << 22, 4, 1 << 12}, {1 << 23, 8, 1 << 17}, {1 << 25, 16, 1 << 14}}

// lastScanEffort is the last at which the engine scans a long chunk. After it findLongRuns inflates the same blocks,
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

	// furthest is the dead end that has come furthest, with the last effort that it was given.
	furthest core.DeadEnd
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
	isFurthest := s.recordFurthest(end)
	proposal := s.propose(end, isFurthest)
	if len(proposal.Moves) == 0 {
		proposal.Moves = s.retryFurthest(end)
	}
	if end.Interrupted() {
		*s = before // the answer is dropped, and the dead end will come again
	}
	return proposal
}

func (s *strategy) propose(end core.DeadEnd, isFurthest bool) core.Proposal {
	e, ok := newEquation(s.index, end)
	if !ok {
		return core.Proposal{NoScan: !s.mayBreakBetweenChunks(end)}
	}
	anchored := e.anchored()
	found := s.solve(e, end, anchored)
	if len(found.solutions) == 0 {
		switch {
		case !found.scanMayHelp(len(anchored) > 0, end.Effort):
			return core.Proposal{NoScan: !s.mayBreakBetweenChunks(end)}
		case isFurthest:
			return core.Proposal{Moves: found.findLongRuns(efforts[end.Effort].inflated), NoScan: end.Effort > lastScanEffort}
		}
		return core.Proposal{NoScan: end.Effort > lastScanEffort || end.Verdict.Score < s.furthest.Verdict.Score-furthestMargin}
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

func (s *strategy) solve(e *equation, end core.DeadEnd, anchored []rank) *crcSolver {
	effort := efforts[s.allottedEffort(end)]
	apple := chunkType(end.Layout.Bytes(int64(len(signature))+4, 4)) == typeCgBI
	v := &crcSolver{equation: e, interrupted: end.Interrupted, steps: effort.steps, summed: e.header.kind.imageData() && !apple}
	v.setTails(anchored)
	v.oneBreak()
	// Searching on from each of the scan's guesses would multiply the chances of a false CRC.
	if !v.summed && len(e.guesses()) > 0 {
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

// allottedEffort returns the effort whose work a dead end gets.
func (s *strategy) allottedEffort(end core.DeadEnd) int {
	if s.chunk != end.Verdict.Confirmed || s.effort != end.Effort {
		s.chunk, s.effort, s.turns = end.Verdict.Confirmed, end.Effort, 0
	}
	s.turns++
	if s.turns > fullTurns {
		return min(end.Effort, 1)
	}
	return end.Effort
}

// mayBreakBetweenChunks reports a boundary in the last good CRC or in the header after it. A break there leaves no length to
// solve with, and the guide screens blocks for it cheaply.
func (s *strategy) mayBreakBetweenChunks(end core.DeadEnd) bool {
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
func (s *crcSolver) scanMayHelp(anchored bool, effort int) bool {
	const firstEffort = 1 // before that, the CRC is the cheaper way for most candidates
	if !s.header.kind.imageData() || effort < firstEffort {
		return false
	}
	return s.endStraddles() || anchored && len(s.cutsWithRoom(3, 1)) > 0
}

// furthestMargin is the score by which a dead end must beat the furthest one, since a wrong guess can add a little.
const furthestMargin = longRunScore / 2

// recordFurthest reports that a dead end has come furthest, and is new or at a new effort. Only that one is searched
// for long runs.
func (s *strategy) recordFurthest(end core.DeadEnd) bool {
	gain := end.Verdict.Score - s.furthest.Verdict.Score
	if gain <= furthestMargin && (gain != 0 || end.Effort <= s.furthest.Effort) {
		return false
	}
	s.furthest = end
	s.furthest.Interrupted = nil
	return true
}

// retryFurthest gives the furthest dead end the effort of one that guesses have put ahead of it in the engine's ranking.
// The moves lead from that one back to the furthest layout, and on from there.
func (s *strategy) retryFurthest(end core.DeadEnd) (moves []core.Move) {
	if s.furthest.Layout == nil || s.furthest.Effort >= end.Effort {
		return nil
	}
	retried := s.furthest
	retried.Effort, retried.Interrupted = end.Effort, end.Interrupted
	for _, move := range s.propose(retried, true).Moves {
		moves = append(moves, rebase(move, retried.Layout, end.Layout))
	}
	s.furthest.Effort = end.Effort
	return moves
}

// rebase rewrites a move from one layout so that it gives the same result from another.
func rebase(move core.Move, from, to *core.Blockvector) core.Move {
	kept := from.Clone()
	kept.Truncate(move.Keep)
	keep, rest := layouts.Divergence(to.Runs(), kept.Runs())
	move.Keep, move.Runs = keep, append(rest, move.Runs...)
	return move
}

// disputed reports that the solutions may lead to different files. Near-identical files share chunks, and no checksum
// says which of their ends belongs to this start.
func (s *crcSolver) disputed() bool {
	differs := func(other solution) bool { return !s.sameEnding(s.solutions[0].tail, other.tail) }
	return slices.ContainsFunc(s.solutions[1:], differs)
}

// sameEnding reports that the same headers and CRCs follow two tails on the disk, up to IEND or the end of either.
func (s *crcSolver) sameEnding(a, b rank) bool {
	const betweenSize = crcSize + chunkHeaderSize // from the data of one chunk to that of the next
	for at := s.rest; !s.interrupted(); {
		between := s.bytes(a, at, betweenSize)
		other := s.bytes(b, at, betweenSize)
		if between == nil || other == nil {
			return true
		}
		header, ok := parseChunkHeader(between[crcSize:])
		if _, otherOK := parseChunkHeader(other[crcSize:]); !ok || !otherOK {
			return true
		}
		if same := bytes.Equal(between, other); !same || header.kind == typeIEND {
			return same
		}
		at += betweenSize + header.length
	}
	return false
}
