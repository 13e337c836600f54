package search

import (
	"slices"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

// slide moves a join a few blocks each way, giving to one run what it takes from the other. Such layouts share
// nearly all their bytes with the finding, so they are the likeliest to be complete as well.
func (s *Search) slide(f *finding, index int) {
	j, size := f.joins[index], s.pool.Grid().BlockSize
	for shift := -threshold.SlideBlocks * size; shift <= threshold.SlideBlocks*size; shift += size {
		head, tail := Before(f.runs, j.cut.at), After(f.runs, j.cut.at)
		last, first := &head[len(head)-1], &tail[0]
		if shift == 0 || last.Length+shift <= 0 || first.Length-shift <= 0 || first.Offset+shift < 0 {
			continue
		}
		last.Length += shift
		first.Offset, first.Length = first.Offset+shift, first.Length-shift
		if !s.fits(nil, slices.Concat(head, tail), f.lent) {
			continue
		}
		s.trySlid(f, index, head, tail)
	}
}

func (s *Search) trySlid(f *finding, index int, head, tail []core.Run) {
	c := s.cursor
	if !c.seek(head) || s.sameBytes(f.runs, slices.Concat(head, tail)) {
		return
	}
	at := &cut{path: f.path, at: c.size}
	fit, alive := s.probe(tail)
	if !alive {
		return
	}
	// A format may look past the file's end, and must find there what it found for the finding.
	grid, last := s.pool.Grid(), &tail[len(tail)-1]
	_, end := grid.Touched(*last)
	last.Length = grid.Run(0, end).End() - last.Offset
	s.gallop(tail)
	verdict := c.verdictAtEnd()
	if verdict.Status != core.Complete {
		return
	}
	p := &path{runs: slices.Clone(c.layout.Runs()), joins: slices.Clone(f.joins), verdict: verdict, cost: f.cost, lent: f.lent}
	// Moving a join lifts nothing that the strategy has said of it.
	was := f.joins[index]
	if was.proposed {
		fit = min(fit, was.Fit)
	}
	at.path, p.doubt, p.noScan = p, was.cut.path.doubt, was.cut.path.noScan
	p.joins[index] = &join{cut: at, Option: Option{Offset: tail[0].Offset, Fit: fit, Prior: was.Prior}, proposed: was.proposed}
	s.consider(p)
}
