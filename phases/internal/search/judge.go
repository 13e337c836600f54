package search

import (
	"bytes"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

// disputeDoubt takes a join's file offset, and what the format's strategy has said of it.
const disputeDoubt = "the join at byte %d is disputed: %s"

// finding is a complete path, and what stands between it and VALIDATED.
type finding struct {
	*path
	// flaws are the doubts that no later coverage can lift.
	flaws []string
	// total is the path's score less its priors, by which two findings are compared.
	total float64
	// slid counts the joins that have been moved both ways.
	slid   int
	doubts []string
	judged bool
}

func (s *Search) solved() bool { return s.whole != nil && s.whole.judged && len(s.whole.doubts) == 0 }

// consider takes a path that the cursor has just completed.
func (s *Search) consider(p *path) {
	if !s.allows(p.runs) {
		return
	}
	whole := *p
	whole.runs = Before(p.runs, p.verdict.ValidatesTo)
	if s.pool.format.NewGuide != nil { // a guide finds the way, and the validator has the last word
		whole.verdict = s.validate(p.runs)
		if whole.verdict.Status != core.Complete || whole.verdict.ValidatesTo != p.verdict.ValidatesTo {
			return
		}
	}
	whole.joins = slices.DeleteFunc(slices.Clone(p.joins), func(j *join) bool { return j.cut.at >= p.verdict.ValidatesTo })
	f := &finding{path: &whole, total: p.verdict.Score}
	f.flaws = slices.DeleteFunc(slices.Compact([]string{whole.verdict.Doubt, p.verdict.Doubt}), func(d string) bool { return d == "" })
	for _, j := range whole.joins {
		f.total -= j.Prior + continuity
	}
	if whole.verdict.Evidence != core.ByChecksum {
		f.flaws = append(f.flaws, namedDips(s.cursor.scores)...)
	}
	if s.whole == nil {
		s.whole = f
		return
	}
	if f.beats(s.whole) {
		s.whole, f = f, s.whole
	}
	s.whole.judged = false
	if len(f.flaws) > 0 || s.sameBytes(s.whole.runs, f.runs) {
		return
	}
	if s.second != nil && !s.sameBytes(s.second.runs, f.runs) {
		s.crowded = s.crowded || s.whole.rivalledBy(f) && s.whole.rivalledBy(s.second)
	}
	if s.second == nil || f.beats(s.second) {
		s.second = f
	}
}

// beats prefers fewer faults, and then the higher total. Totals of different lengths cannot be compared, so there the
// likelier cuts and places decide.
func (f *finding) beats(other *finding) bool {
	weigh := func(x *finding) (faults int, cutCost float64) {
		for _, j := range x.joins {
			cutCost += j.cut.cost - j.cut.path.cost + j.Prior + max(threshold.JoinScore-j.score(), 0)
			if j.cut.path.doubt != "" {
				faults++
			}
		}
		return faults + len(x.flaws), cutCost
	}
	faults, cost := weigh(f)
	otherFaults, otherCost := weigh(other)
	if f.verdict.ValidatesTo == other.verdict.ValidatesTo {
		cost, otherCost = -f.total, -other.total
	}
	return faults < otherFaults || faults == otherFaults && cost < otherCost
}

// rivalledBy reports that another complete path cannot be ruled out.
func (f *finding) rivalledBy(other *finding) bool {
	if f.verdict.ValidatesTo == other.verdict.ValidatesTo {
		return f.total-other.total < threshold.RivalMargin
	}
	return !slices.ContainsFunc(other.joins, func(j *join) bool { return j.score() < threshold.JoinScore })
}

func (s *Search) validate(runs []core.Run) core.Verdict {
	plain := *s.pool.format
	plain.NewGuide = nil
	c := newCursor(s.cursor.ctx, s.pool.Image(), s.pool.Grid(), &plain)
	c.extend(runs, nil)
	return c.verdictAtEnd()
}

func (s *Search) sameBytes(a, b []core.Run) bool {
	shared := SharedLength(a, b)
	x, y := core.NewBlockvector(s.pool.Image(), After(a, shared)...), core.NewBlockvector(s.pool.Image(), After(b, shared)...)
	for at := int64(0); at < x.Len() && x.Len() == y.Len(); {
		span := x.Span(at)
		span = span[:min(len(span), largestGallop)]
		if !bytes.Equal(span, y.Bytes(at, len(span))) {
			return false
		}
		at += int64(len(span))
	}
	return x.Len() == y.Len()
}

// judge decides whether the best complete path is beyond doubt. It is asked at every turn, since a rival stops
// counting once another file has taken it.
func (s *Search) judge() {
	for f := s.whole; f != nil && !f.judged; f = s.whole {
		checked := f.verdict.Evidence == core.ByChecksum
		for ; !checked && f == s.whole && f.slid < len(f.joins); f.slid++ {
			s.slide(f, f.slid)
		}
		doubts := slices.Clone(f.flaws)
		for _, j := range f.joins {
			switch {
			case j.cut.path.doubt != "":
				doubts = append(doubts, fmt.Sprintf(disputeDoubt, j.cut.at, j.cut.path.doubt))
			case checked, slices.ContainsFunc(f.flaws, func(flaw string) bool { return JoinNamedIn(flaw) == j.cut.at }):
			case j.score() < threshold.JoinScore:
				doubts = append(doubts, fmt.Sprintf("the join at byte %d is weakly supported", j.cut.at))
			case s.maySplice(f, j):
				doubts = append(doubts, fmt.Sprintf("the join at byte %d may lead into a similar file", j.cut.at))
			}
		}
		if other := s.second; other != nil && f.rivalledBy(other) && s.usable(other.runs, other.lent) && !s.sameBytes(f.runs, other.runs) {
			doubts = append(doubts, fmt.Sprintf("another arrangement from byte %d on fits about as well", SharedLength(f.runs, other.runs)))
		}
		// Rivals are costly to find, so that waits until nothing else is in doubt.
		for i := 0; !checked && len(doubts) == 0 && i < len(f.joins); i++ {
			if rival, ok := s.closeRival(f.joins[i]); ok {
				doubts = append(doubts, fmt.Sprintf("the join at byte %d has a close rival at image offset %d", f.joins[i].cut.at, rival))
			}
		}
		if s.decisions != nil && len(doubts) == 0 {
			doubts = s.unsteeredDoubts(f)
			f.flaws = append(f.flaws, doubts...) // too costly to find again at every turn
		}
		f.doubts, f.judged = doubts, true
	}
}

// maySplice reports a join that could lead into a lookalike: nothing shows that a fragment starts where it lands, or
// the file was going on well where it was cut.
func (s *Search) maySplice(f *finding, j *join) bool {
	grid := s.pool.Grid()
	b := grid.BlockAt(j.Offset)
	if !s.pool.format.Lookalikes || !s.pool.Available(b) {
		return false
	}
	if !s.pool.startsRun(b) && !overlaps(f.runs, grid.Run(b-1, b)) {
		return true
	}
	head := Before(f.runs, j.cut.at)
	onward := s.onward(head, grid.BlockSize)
	if onward.Length == 0 || overlaps(f.runs, onward) || bytes.Equal(core.Read(s.pool.Image(), onward), s.pool.Bytes(b)) || !s.cursor.seek(head) {
		return false
	}
	fit, _ := s.probe([]core.Run{onward})
	return fit >= threshold.ConvincingScore
}

func (s *Search) closeRival(j *join) (offset int64, ok bool) {
	for !j.proposed && j.score() < threshold.ConvincingScore && j.cut.tier < tiers {
		s.scan(j.cut)
	}
	if rivals := s.rivalsOf(j); len(rivals) > 0 && j.score()-rivals[0].score() < threshold.RivalMargin {
		return rivals[0].Offset, true
	}
	return 0, false
}

// rivalsOf returns the other options at a join that are still free and hold other bytes, best first.
func (s *Search) rivalsOf(j *join) []Option {
	grid := s.pool.Grid()
	taken := s.pool.Bytes(grid.BlockAt(j.Offset))
	return slices.DeleteFunc(slices.Clone(j.cut.options), func(o Option) bool {
		b := grid.BlockAt(o.Offset)
		return !s.pool.Available(b) || bytes.Equal(s.pool.Bytes(b), taken)
	})
}
