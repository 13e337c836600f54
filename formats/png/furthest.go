package png

import "sherd/core"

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
	runs, others := kept.Runs(), to.Runs()
	move.Keep = 0
	for i := 0; len(runs) > 0 && i < len(others) && runs[0].Offset == others[i].Offset; i++ {
		shared := min(runs[0].Length, others[i].Length)
		move.Keep += shared
		runs[0] = core.Run{Offset: runs[0].Offset + shared, Length: runs[0].Length - shared}
		if runs[0].Length == 0 {
			runs = runs[1:]
		}
		if shared < others[i].Length {
			break
		}
	}
	move.Runs = append(runs, move.Runs...)
	return move
}
