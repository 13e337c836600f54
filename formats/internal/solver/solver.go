package solver

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
)

// Solver is the strategy of one candidate. It searches once at each effort, and gives that answer at every dead end.
// Between searches it keeps only the answer, and no checkpoint holds that.
type Solver[V core.Validator, N any] struct {
	disk  *Disk
	rules Rules[V, N]

	Answer Answer
	// NextEffort is the lowest at which the answer is searched for again. A format that learns more lowers it.
	NextEffort int

	// End is the dead end that the present search is for, and Header the image offset of the file.
	End    core.DeadEnd
	Header int64
	Budget
	pass[V, N]
	// hints are set only in the pass that tries them.
	hints []core.Hint
}

// Answer is the whole file, or else the layout whose checks reach furthest, up to Progress.
type Answer struct {
	Runs     []core.Run
	Progress int64
	Complete bool
	Doubt    string
}

var _ core.Strategy = (*Solver[core.Validator, struct{}])(nil)

// New returns the solver for a candidate.
func New[V core.Validator, N any](disk *Disk, rules Rules[V, N]) *Solver[V, N] {
	s := &Solver[V, N]{disk: disk}
	if rules.Read == nil {
		rules.Read = s.Read
	}
	if rules.Release == nil {
		rules.Release = func(V) {}
	}
	if rules.Join == nil {
		rules.Join = s.join
	}
	if rules.Order == nil {
		rules.Order = byProgress[V, N]
	}
	if rules.Merit == nil {
		rules.Merit = byMerit[V, N]
	}
	rules.RivalDoubt = cmp.Or(rules.RivalDoubt, "blocks of a similar file pass every check too")
	s.rules = rules
	return s
}

// Propose implements core.Strategy.
func (s *Solver[V, N]) Propose(end core.DeadEnd) core.Proposal {
	_, rest := layouts.Divergence(end.Layout.Runs(), s.Answer.Runs)
	if end.Effort >= s.NextEffort || !s.disk.AllAvailable(rest) {
		s.search(end)
	}
	return s.Offer(end)
}

// Offer proposes the answer that there is, if it gets further than a dead end.
func (s *Solver[V, N]) Offer(end core.DeadEnd) core.Proposal {
	// The search has tried all that a scan would, and with better evidence.
	proposal := core.Proposal{NoScan: true, NoNearby: true, Doubt: s.Answer.Doubt}
	keep, rest := layouts.Divergence(end.Layout.Runs(), s.Answer.Runs)
	if len(rest) > 0 && (s.Answer.Complete || s.Answer.Progress > end.Verdict.Confirmed) {
		proposal.Moves = []core.Move{{Keep: keep, Runs: rest, Odds: s.rules.Odds}}
	}
	return proposal
}

// Allowance is the work that a search starts with at the present effort.
func (s *Solver[V, N]) Allowance() int64 { return s.rules.Work[s.End.Effort] }

func (s *Solver[V, N]) search(end core.DeadEnd) {
	s.End, s.Header, s.Budget = end, end.Layout.Locate(0), Budget{ask: end.Interrupted}
	found, doubt := s.searchWith(nil), ""
	if len(end.Hints) > 0 {
		doubt = s.addHinted(&found)
	}
	answer := s.conclude(found)
	answer.Doubt = cmp.Or(answer.Doubt, doubt)
	if !s.Interrupted() {
		s.Answer, s.NextEffort = answer, end.Effort+1
	}
	s.End.Interrupted, s.ask = nil, nil // it would keep the engine's search in memory
}

func (s *Solver[V, N]) searchWith(hints []core.Hint) Findings[V, N] {
	s.hints = hints
	s.Renew(s.Allowance())
	return s.Apart(func() {
		s.rules.Start()
		s.Run()
	})
}

// conclude picks the answer, and holds it against its rivals.
func (s *Solver[V, N]) conclude(found Findings[V, N]) Answer {
	best := found.Best
	if len(found.Wholes) > 0 {
		best = slices.MinFunc(found.Wholes, s.rules.Merit)
		best.Progress = best.Verdict.ValidatesTo
	}
	if best == nil {
		return Answer{}
	}
	answer := Answer{Progress: best.Progress, Complete: best.Verdict.Status == core.Complete}
	if slices.ContainsFunc(found.Wholes, func(other *Attempt[V, N]) bool { return s.rivals(best, other) }) {
		answer.Doubt = s.rules.RivalDoubt
	} else if s.rules.Dispute != nil {
		answer.Doubt = s.rules.Dispute(best)
	}
	best.Layout.Truncate(s.RoundUp(max(best.Progress, 1)))
	answer.Runs = best.Layout.Runs()
	return answer
}

// rivals reports that another whole file has other bytes than the best.
func (s *Solver[V, N]) rivals(best, other *Attempt[V, N]) bool {
	if s.rules.Excused != nil && s.rules.Excused(best, other) {
		return false
	}
	size := best.Verdict.ValidatesTo
	return other.Verdict.ValidatesTo != size || !layouts.SameBytes(best.Layout, other.Layout, size)
}
