package search

import (
	"bytes"
	"math"
	"slices"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/threshold"
)

// arrangement is a complete path, and what stands between it and VALIDATED.
type arrangement struct {
	*path
	// lasting are the doubts that no later coverage can lift.
	lasting []string
	// total is the path's score, less what its joins cost.
	total float64
	// shifted counts the joins that have been moved both ways.
	shifted int
	// doubts are the last verdict, and judged says that nothing has changed since.
	doubts []string
	judged bool
}

func (a *arrangement) standing() standing {
	s := standing{length: a.verdict.ValidatesTo, faults: len(a.lasting), total: a.total, weakest: math.Inf(1)}
	for _, j := range a.joins {
		s.cost += j.cut.cost - j.cut.path.cost + j.Prior + max(threshold.JoinScore-j.score(), 0)
		s.weakest = min(s.weakest, j.score())
		if j.cut.path.doubt != "" {
			s.faults++
		}
	}
	return s
}

// consider takes a path that the cursor has just completed.
func (s *Search) consider(p *path) {
	if !s.allows(p.runs) {
		return
	}
	size := p.verdict.ValidatesTo
	whole := *p
	whole.runs = runlist.Before(p.runs, size)
	if s.pool.format.NewGuide != nil { // a guide finds the way, and the validator has the last word
		whole.verdict = s.validate(p.runs)
		if whole.verdict.Status != core.Complete || whole.verdict.ValidatesTo != size {
			return
		}
	}
	whole.joins = slices.DeleteFunc(slices.Clone(p.joins), func(j *join) bool { return j.cut.at >= size })
	a := &arrangement{path: &whole, total: p.verdict.Score, lasting: distinct(whole.verdict.Doubt, p.verdict.Doubt)}
	for _, j := range whole.joins {
		a.total -= j.Prior + continuity
	}
	if whole.verdict.Evidence != core.ByChecksum {
		a.lasting = append(a.lasting, dipDoubts(s.cursor.scores)...)
	}
	s.rank(a)
}

// distinct returns doubts less the empty ones and the repeats.
func distinct(doubts ...string) []string {
	return slices.DeleteFunc(slices.Compact(doubts), func(doubt string) bool { return doubt == "" })
}

// rank keeps an arrangement if it is the best, or the best with other bytes and no lasting doubt.
func (s *Search) rank(a *arrangement) {
	if s.best == nil {
		s.best = a
		return
	}
	if a.standing().beats(s.best.standing()) {
		s.best, a = a, s.best
	}
	s.best.judged = false
	if len(a.lasting) > 0 || s.sameBytes(s.best.runs, a.runs) {
		return
	}
	if s.runnerUp != nil && !s.sameBytes(s.runnerUp.runs, a.runs) {
		best := s.best.standing()
		s.closeThird = s.closeThird || best.rivalledBy(a.standing()) && best.rivalledBy(s.runnerUp.standing())
	}
	if s.runnerUp == nil || a.standing().beats(s.runnerUp.standing()) {
		s.runnerUp = a
	}
}

// validate returns the plain validator's verdict on a layout.
func (s *Search) validate(runs []core.Run) core.Verdict {
	plain := &core.Format{NewValidator: s.pool.format.NewValidator}
	_, verdict := newCursor(s.cursor.ctx, s.pool.Image(), s.pool.Grid(), plain).scoreAll(runs)
	return verdict
}

func (s *Search) sameBytes(a, b []core.Run) bool {
	shared := runlist.SharedLength(a, b)
	x, y := s.pool.layout(runlist.After(a, shared)), s.pool.layout(runlist.After(b, shared))
	for at := int64(0); at < x.Len() && x.Len() == y.Len(); {
		span := x.Span(at)
		span = span[:min(len(span), largestFeed)]
		if !bytes.Equal(span, y.Bytes(at, len(span))) {
			return false
		}
		at += int64(len(span))
	}
	return x.Len() == y.Len()
}
