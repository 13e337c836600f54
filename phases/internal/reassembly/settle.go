package reassembly

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/search"
	"sherd/phases/internal/validate"
)

const (
	// speculativeEffort is the most that a header gets which was never promising.
	speculativeEffort = 2
	// speculativeService is the most work that it gets. Noise holds such headers, more of them the larger the disk.
	speculativeService = 2 * turnQuota
	// bombEffort is the last that a bomb gets, since each trial inflates megabytes.
	bombEffort = 2
)

// settle enters a round's results. When two candidates want one run, the one whose weakest join is better gets it.
func (p *Phases) settle(turns []*turn) error {
	weakest := func(t *turn) float64 {
		score := math.MaxFloat64
		for _, join := range t.result.Joins {
			score = min(score, join.Odds)
		}
		return score
	}
	slices.SortStableFunc(turns, func(a, b *turn) int { return cmp.Compare(weakest(b), weakest(a)) })
	for _, t := range turns {
		c := t.Candidate
		c.Service += t.work
		p.Monitor.Update(func(s *monitor.Snapshot) { s.Trials += t.work })
		switch {
		case t.panicked:
			c.Kill(candidate.Panicked)
			p.found.ForgetSearch(c)
		case t.outcome == search.Solved && !slices.ContainsFunc(t.result.Runs, p.found.Blockmap.Claimed):
			c.SetBest(t.attempt())
			if err := p.found.AcceptOrHold(c); err != nil {
				return err
			}
		default:
			p.park(t)
		}
		c.Show()
	}
	return nil
}

func (t *turn) attempt() candidate.Attempt {
	r := t.result
	return candidate.Attempt{Runs: r.Runs, Verdict: r.Verdict, Phase: t.Phase, Doubts: r.Doubts, Joins: r.Joins}
}

// park keeps what a turn has found, and puts the candidate back in the queue if it can still advance.
func (p *Phases) park(t *turn) {
	c := t.Candidate
	if t.hasResult && t.outcome != search.Solved {
		p.adopt(c, t.attempt())
		c.Frontier = t.result.Frontier
	}
	if t.served {
		p.found.KeepSearch(c, t.parked)
	}
	exhausted := t.outcome == search.Exhausted
	speculative := !c.Best.Verdict.Promising && c.Priority == 0 && c.Effort < candidate.PairingEffort
	switch {
	case exhausted && c.Best.Bomb > 0 && c.Effort == bombEffort && c.Priority == 0:
		c.Kill(fmt.Sprintf("it expands more than %d-fold, so only its likelier joins were tried", validate.BombRatio))
	case t.served && speculative && c.Service > speculativeService:
		p.advance(c, candidate.PairingEffort)
	case exhausted:
		p.advance(c, c.Effort+1)
	case t.outcome == search.Overtaken:
		c.Effort = 0
	}
	// A search that is forgotten starts over at its next effort, which costs time and loses nothing.
	if c.Is(candidate.GivenUp, candidate.Killed) || exhausted && p.found.SearchRoom < 0 {
		p.found.ForgetSearch(c)
	}
	if c.Is(candidate.Queued) {
		p.queue.add(c)
	}
}

// advance gives a candidate a higher effort. It leaves the queue after its last, and in F1 before the pairing.
func (p *Phases) advance(c *candidate.Candidate, effort int) {
	c.Effort = effort
	if effort > speculativeEffort && !c.Best.Verdict.Promising {
		c.Effort = max(effort, candidate.PairingEffort)
	}
	if c.Effort > candidate.PairingEffort || c.Effort == candidate.PairingEffort && p.found.Stage != core.PhaseF2 {
		c.Dequeue()
	}
}

// adopt makes a search's best attempt the candidate's own. The search has seen what phase C saw, and more.
func (p *Phases) adopt(c *candidate.Candidate, a candidate.Attempt) {
	p.found.MarkEnds(c, a.Runs)
	if p.keepsBest(c, a) {
		return
	}
	a.Verdict.Promising = a.Verdict.Promising || c.Best.Verdict.Promising
	a.Bomb = c.Best.Bomb
	if former := c.Best; former.Phase == core.PhaseC {
		c.Contiguous = &former
	}
	a.Verdict.Confirmed = a.DoubtingJoins(c.Format.Lookalikes).Verdict.Confirmed
	c.SetBest(a)
	p.found.Reserve(c, a.Runs)
}

// keepsBest reports that a candidate's best attempt is better than a search's new one.
func (p *Phases) keepsBest(c *candidate.Candidate, a candidate.Attempt) bool {
	best := c.Best
	if best.Phase == core.PhaseC {
		// C's attempt goes on into a block's last good bytes, where the search stops at the boundary before them.
		more := best.Verdict.ValidatesTo - a.Verdict.ValidatesTo
		sameButLonger := len(a.Runs) == 1 && len(best.Runs) == 1 && more >= 0 && more < p.found.Blockmap.Grid().BlockSize
		return !a.Whole() && (sameButLonger || best.Whole())
	}
	// A search that has started over, as on a finer grid, may not find again what an earlier one did.
	worse := !a.Whole() || len(a.Doubts) > len(best.Doubts) && !slices.Equal(a.Runs, best.Runs)
	return best.Whole() && worse && c.Decisions == nil && !slices.ContainsFunc(best.Runs, p.found.Taken)
}
