package search

import (
	"fmt"
	"slices"

	"sherd/core"
)

// Steer binds the search to the operator's decisions: the file starts with pinned, and has no rejected join.
// They only steer. A join that the operator chose must clear the same bar as any other for its file to be VALIDATED.
func (s *Search) Steer(pinned []core.Run, decisions []core.Decision) {
	s.pinned, s.decisions = pinned, decisions
}

// allows reports that a layout goes against no decision.
func (s *Search) allows(runs []core.Run) bool {
	layout := core.NewBlockvector(s.pool.Image(), runs...)
	return SharedLength(layout.Runs(), s.pinned) >= min(layout.Len(), s.pinnedSize()) &&
		!slices.ContainsFunc(s.decisions, func(d core.Decision) bool {
			return !d.Accepted && d.At < layout.Len() && layout.Locate(d.At) == d.Offset
		})
}

func (s *Search) pinnedSize() int64 { return core.NewBlockvector(s.pool.Image(), s.pinned...).Len() }

func (s *Search) chosen(j *join) bool {
	return slices.ContainsFunc(s.decisions, func(d core.Decision) bool { return d.Accepted && d.At == j.cut.at && d.Offset == j.Offset })
}

// startPinned follows the pinned layout, and weighs its joins as if the search had made them.
func (s *Search) startPinned() {
	lent := s.filesIn(s.pinned)
	if !s.usable(s.pinned, lent) { // another file has taken a block since the decision
		return
	}
	blocks := s.gallop(s.pinned)
	layout, p := core.NewBlockvector(s.pool.Image(), s.pinned...), &path{lent: lent}
	from := func(at int64) []boundary {
		return slices.DeleteFunc(slices.Clone(blocks), func(b boundary) bool { return b.offset < at })
	}
	for _, at := range layout.Joins() {
		c := &cut{path: &path{runs: s.pinned, lent: lent}, at: at}
		option := Option{Offset: layout.Locate(at), Fit: fitOf(from(at))}
		option.Prior = s.around(c.prefix()).prior(s.pool.Grid().BlockAt(option.Offset))
		p.joins = append(p.joins, &join{cut: c, Option: option})
	}
	// If the accepted block breaks the file, there is no cut, and the search is over.
	s.addPath(p, from(layout.Len()-min(s.pinned[len(s.pinned)-1].Length, s.pool.Grid().BlockSize)))
}

// filesIn returns the runs of the recovered files that lie whole inside a layout, after its first block.
func (s *Search) filesIn(layout []core.Run) (runs []core.Run) {
	grid := s.pool.Grid()
	outside := func(run core.Run) bool {
		return !slices.ContainsFunc(layout, func(r core.Run) bool { return r.Offset <= run.Offset && run.End() <= r.End() })
	}
	for _, b := range s.pool.fileStarts {
		if file := s.pool.fileIn[b]; !slices.ContainsFunc(file, outside) {
			for _, run := range file {
				runs = append(runs, grid.Run(grid.Touched(run)))
			}
		}
	}
	return runs
}

// unsteeredDoubts searches once more without the decisions, since they may have hidden the very rival that puts a
// finding in doubt.
func (s *Search) unsteeredDoubts(f *finding) []string {
	const quota = 120_000
	free := Search{pool: s.pool, header: s.header, crew: s.crew, cursor: newCursor(s.cursor.ctx, s.pool.Image(), s.pool.Grid(), s.pool.format)}
	free.start()
	for effort, plan := range plans {
		free.effort, free.idle = effort, 0
		for free.judge(); !free.solved() && free.work() < quota && free.step(plan); {
			free.judge()
		}
	}
	s.trials += free.work()
	switch other := free.whole; {
	case other == nil:
	case s.sameBytes(f.runs, other.runs):
		return other.doubts
	case len(other.flaws) == 0 && f.rivalledBy(other):
		return []string{fmt.Sprintf("the operator's decisions rule out another arrangement from byte %d on that fits about as well", SharedLength(f.runs, other.runs))}
	}
	return nil
}
