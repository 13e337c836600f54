package search

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
)

// Steer binds the search to the operator's decisions: the file starts with pinned, and has no rejected join.
// They only steer. A join that the operator chose must clear the same bar as any other for its file to be VALIDATED.
func (s *Search) Steer(pinned []core.Run, decisions []core.Decision) {
	s.pinned, s.decisions = pinned, decisions
}

// allows reports that a layout goes against no decision.
func (s *Search) allows(runs []core.Run) bool {
	layout := s.pool.layout(runs)
	rejects := func(d core.Decision) bool {
		return !d.Accepted && d.At < layout.Len() && layout.Locate(d.At) == d.Offset
	}
	return agree(layout.Runs(), s.pinned) && !slices.ContainsFunc(s.decisions, rejects)
}

func (s *Search) chosen(j *join) bool {
	return slices.ContainsFunc(s.decisions, func(d core.Decision) bool {
		return d.Accepted && d.At == j.cut.at && d.Offset == j.Offset
	})
}

// startPinned follows the pinned layout, and weighs its joins as if the search had made them.
func (s *Search) startPinned() {
	embedded := s.filesIn(s.pinned)
	if !s.usable(s.pinned, embedded) { // another file has taken a block since the decision
		return
	}
	blocks := s.follow(s.pinned)
	layout := s.pool.layout(s.pinned)
	p := &path{embedded: embedded}
	from := func(at int64) []boundary {
		return slices.DeleteFunc(slices.Clone(blocks), func(b boundary) bool { return b.offset < at })
	}
	for _, at := range layout.Joins() {
		c := &cut{path: &path{runs: s.pinned, embedded: embedded}, at: at}
		option := Option{Offset: layout.Locate(at), Fit: fitOf(from(at))}
		option.Prior = s.around(c.prefix()).prior(s.pool.Grid().BlockAt(option.Offset))
		p.joins = append(p.joins, &join{cut: c, Option: option})
	}
	// If the accepted block breaks the file, there is no cut, and the search is over.
	s.addPath(p, from(layout.Len()-min(s.pinned[len(s.pinned)-1].Length, s.pool.Grid().BlockSize)))
}

// filesIn returns the runs of the recovered files that lie whole inside a layout, after its first block.
func (s *Search) filesIn(layout []core.Run) (runs []core.Run) {
	outside := func(run core.Run) bool {
		return !slices.ContainsFunc(layout, func(r core.Run) bool { return r.Offset <= run.Offset && run.End() <= r.End() })
	}
	for _, b := range s.pool.fileStarts {
		if file := s.pool.fileIn[b]; !slices.ContainsFunc(file, outside) {
			runs = append(runs, s.pool.wholeBlocks(file)...)
		}
	}
	return runs
}

// unsteeredDoubts searches once more without the decisions, since they may have hidden the very rival that puts an
// arrangement in doubt.
func (s *Search) unsteeredDoubts(a *arrangement) []string {
	switch other := s.afresh().best; {
	case other == nil:
	case s.sameBytes(a.runs, other.runs):
		return other.doubts
	case len(other.lasting) == 0 && a.standing().rivalledBy(other.standing()):
		return []string{fmt.Sprintf(ruledOutDoubt, runlist.SharedLength(a.runs, other.runs))}
	}
	return nil
}
