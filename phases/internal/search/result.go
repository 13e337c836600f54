package search

import (
	"math"

	"sherd/core"
)

// Result is the best that a search has made of its candidate.
type Result struct {
	Runs []core.Run
	// Verdict is Complete for a whole file. Otherwise Runs is the likeliest prefix, and Reason says what stopped it.
	Verdict core.Verdict
	Doubts  []string
	Joins   []core.Join
	// Frontier holds the best ways seen to go on from a prefix.
	Frontier []core.Choice
}

// Best returns the best complete layout, or else the best prefix. It is false if there is neither.
func (s *Search) Best() (Result, bool) {
	if a := s.best; a != nil {
		result := Result{Runs: a.runs, Verdict: a.verdict, Doubts: a.doubts, Joins: s.describe(a.joins)}
		if !a.judged && len(a.doubts) == 0 {
			result.Doubts = []string{uncheckedDoubt}
		}
		return result, true
	}
	if len(s.cuts) == 0 {
		return Result{}, false
	}
	best := s.cuts[0]
	result := Result{Runs: best.prefix(), Verdict: best.path.verdict, Joins: s.describe(best.path.joins)}
	result.Verdict.Status, result.Verdict.Evidence = core.Broken, ""
	result.Verdict.ValidatesTo, result.Verdict.Confirmed = best.at, min(result.Verdict.Confirmed, best.at)
	for _, option := range best.options {
		if s.pool.Available(s.pool.Grid().BlockAt(option.Offset)) {
			result.Frontier = append(result.Frontier, rounded(option))
		}
	}
	for _, j := range best.path.joins {
		if doubt := j.cut.path.doubt; doubt != "" {
			result.Doubts = append(result.Doubts, disputeDoubt(j.cut.at, doubt))
			result.Verdict.Confirmed = min(result.Verdict.Confirmed, j.cut.at)
		}
	}
	return result, true
}

func (s *Search) describe(joins []*join) (described []core.Join) {
	for _, j := range joins {
		join := core.Join{At: j.cut.at, Choice: rounded(j.Option), ByOperator: s.chosen(j)}
		for _, rival := range s.rivalsOf(j) {
			join.Rivals = append(join.Rivals, rounded(rival))
		}
		described = append(described, join)
	}
	return described
}

func rounded(o Option) core.Choice {
	return core.Choice{Offset: o.Offset, Odds: math.Round(o.score()*10) / 10}
}
