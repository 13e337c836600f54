package png

import (
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

const (
	// longRunScore ends the pursuit of a run. No pool holds enough foreign blocks to reach it by chance.
	longRunScore = 40
	// lostScore is where a run that does not fit is dropped, although it still inflates.
	lostScore = -16
	// leastPursuitOdds are what a run needs after allowing for all that were tried.
	leastPursuitOdds = 4
	pursuedCuts      = 2
	maxPursuit       = 256 << 10
)

// pursue looks for a run that goes on from a likely cut for longer than chance explains, inflating about the
// given number of blocks. In a long chunk that gains a whole fragment at once, where the engine's scan would weigh
// many short runs that fit by chance.
func (s *solver) pursue(blocks int64) (moves []core.Move) {
	cuts, spare := s.cutsWithRoom(3, pursuedCuts), inflate.New()
	starts := s.likelyStarts(blocks)
	for _, cut := range cuts {
		keep := s.offset(cut)
		base, ok := s.rehearsal.walkTo(s.layout, keep, keep, s.interrupted)
		if !ok {
			continue
		}
		onward := s.rankFrom(s.pool.Grid().BlockAt(s.layout.Locate(keep-1)) + 1)
		left := blocks
		blocks /= 8 // the best cut is usually right
		for i := 0; i < len(starts) && left > 0 && len(moves) < maxSolutions && !s.interrupted(); i++ {
			if starts[i] == onward && keep < s.layout.Len() {
				continue // the dead end itself
			}
			run, score, inflated := s.follow(base.throwaway(spare), starts[i], s.last-cut)
			odds := score - math.Log2(float64(len(cuts))*float64(len(starts)))
			left -= int64(inflated)
			if odds < leastPursuitOdds {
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
func (s *solver) likelyStarts(count int64) []rank {
	const rightAfter = 128
	ahead, _ := slices.BinarySearch(s.runStarts, s.home)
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
func (s *solver) follow(w walker, first, limit rank) (run span, best float64, inflated rank) {
	w.verdict.Score = 0
	limit = min(limit, rank(max(maxPursuit/s.blockSize, 1)))
	for inflated < limit && best < longRunScore && s.available(first+inflated) && !s.interrupted() {
		block := s.pool.Bytes(s.block(first + inflated))
		inflated++
		if !w.survives(block) || w.verdict.Score < best+lostScore {
			break
		}
		if w.verdict.Score > best {
			run, best = span{first, inflated}, w.verdict.Score
		}
	}
	return run, best, inflated
}
