package png

import "sherd/core"

// leadMargin is the score by which a dead end must beat the leader, since a wrong guess can add a little.
const leadMargin = longRunScore / 2

// takeLead reports that a dead end has come furthest, and is new or at a new effort. Only that one is worth a pursuit.
func (s *strategy) takeLead(end core.DeadEnd) bool {
	gain := end.Verdict.Score - s.leader.Verdict.Score
	if gain <= leadMargin && (gain != 0 || end.Effort <= s.leader.Effort) {
		return false
	}
	s.leader = end
	s.leader.Interrupted = nil
	return true
}

// reviveLeader gives the leader the effort of a dead end that guesses have put ahead of it in the engine's ranking.
// The moves lead from that dead end back to the leader's layout, and on from there.
func (s *strategy) reviveLeader(end core.DeadEnd) (moves []core.Move) {
	if s.leader.Layout == nil || s.leader.Effort >= end.Effort {
		return nil
	}
	revived := s.leader
	revived.Effort, revived.Interrupted = end.Effort, end.Interrupted
	for _, move := range s.propose(revived, true).Moves {
		moves = append(moves, rebase(move, revived.Layout, end.Layout))
	}
	s.leader.Effort = end.Effort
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
		runs[0] = (core.Run{Offset: runs[0].Offset + shared, Length: runs[0].Length - shared})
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
