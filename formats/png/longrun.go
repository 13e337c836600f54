package png

import (
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

const (
	// longRunScore ends the following of a run. No pool holds enough foreign blocks to reach it by chance.
	longRunScore = 40
	// lostScore is where a run that does not fit is dropped, although it still inflates.
	lostScore = -16
	// leastRunOdds are what a run needs after allowing for all that were tried.
	leastRunOdds = 4
	longRunCuts  = 2
	longestRun   = 256 << 10
)

// findLongRuns looks for a run that goes on from a likely cut for longer than chance explains, inflating about the
// given number of blocks. In a long chunk that gains a whole fragment at once, where the engine's scan would weigh
// many short runs that fit by chance.
func (s *crcSolver) findLongRuns(blocks int64) (moves []core.Move) {
	cuts, spare := s.cutsWithRoom(3, longRunCuts), inflate.New()
	starts := s.likelyStarts(blocks)
	for _, cut := range cuts {
		keep := s.offset(cut)
		base, ok := s.walkTo(s.layout, keep, keep)
		if !ok {
			continue
		}
		onward := s.rankAfter(cut)
		left := blocks
		blocks /= 8 // the best cut is usually right
		for i := 0; i < len(starts) && left > 0 && len(moves) < maxSolutions && !s.interrupted(); i++ {
			if starts[i] == onward && keep < s.layout.Len() {
				continue // the dead end itself
			}
			run, score, inflated := s.follow(base.screeningCopy(spare), starts[i], s.last-cut)
			odds := score - math.Log2(float64(len(cuts))*float64(len(starts)))
			left -= int64(inflated)
			if odds < leastRunOdds {
				continue
			}
			move := core.Move{Keep: keep, Runs: s.runs(run), Odds: odds}
			if _, ok := s.apply(move); ok {
				moves = append(moves, move)
			}
		}
		if len(moves) > 0 {
			break
		}
	}
	return moves
}

// likelyStarts returns the blocks right after the cut, then those that look like the start of a fragment, and then
// the rest of the nearest.
func (s *crcSolver) likelyStarts(count int64) []rank {
	const rightAfter = 128
	ahead, _ := slices.BinarySearch(s.runStarts, s.afterCut)
	after, before := s.runStarts[ahead:], s.runStarts[:ahead]
	likely := slices.Concat(after[:min(int64(len(after)), count)], before[:min(int64(len(before)), count)])
	near := slices.DeleteFunc(s.everyBlock(count), func(r rank) bool {
		_, listed := slices.BinarySearch(s.runStarts, r)
		return listed
	})
	first := min(len(near), rightAfter)
	return slices.Concat(near[:first], likely, near[first:])
}

// follow inflates at most limit blocks from a rank on, and returns the run that scored highest.
func (s *crcSolver) follow(w walker, first, limit rank) (run span, best float64, inflated rank) {
	w.Score = 0
	limit = min(limit, rank(max(longestRun/s.blockSize, 1)))
	for inflated < limit && best < longRunScore && s.available(first+inflated) && !s.interrupted() {
		block := s.pool.Bytes(s.block(first + inflated))
		inflated++
		if !w.survives(block) || w.Score < best+lostScore {
			break
		}
		if w.Score > best {
			run, best = span{first, inflated}, w.Score
		}
	}
	return run, best, inflated
}
