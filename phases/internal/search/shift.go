package search

import (
	"slices"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

// shiftJoin moves a join a few blocks each way, giving to one run what it takes from the other. Such layouts share
// nearly all their bytes with the arrangement, so they are the likeliest to be complete as well.
func (s *Search) shiftJoin(a *arrangement, index int) {
	j, size := a.joins[index], s.pool.Grid().BlockSize
	for shift := -threshold.ShiftBlocks * size; shift <= threshold.ShiftBlocks*size; shift += size {
		head, tail := Before(a.runs, j.cut.at), After(a.runs, j.cut.at)
		last, first := &head[len(head)-1], &tail[0]
		if shift == 0 || last.Length+shift <= 0 || first.Length-shift <= 0 || first.Offset+shift < 0 {
			continue
		}
		last.Length += shift
		first.Offset += shift
		first.Length -= shift
		if s.fits(nil, slices.Concat(head, tail), a.embedded) {
			s.tryShifted(a, index, head, tail)
		}
	}
}

func (s *Search) tryShifted(a *arrangement, index int, head, tail []core.Run) {
	c := s.cursor
	if !c.seek(head) || s.sameBytes(a.runs, slices.Concat(head, tail)) {
		return
	}
	at := c.size
	fit, alive := s.probe(tail)
	if !alive {
		return
	}
	// A format may look past the file's end, and must find there what it found for the arrangement.
	grid, last := s.pool.Grid(), &tail[len(tail)-1]
	_, end := grid.Touched(*last)
	last.Length = grid.Run(0, end).End() - last.Offset
	s.follow(tail)
	verdict := c.verdictAtEnd()
	if verdict.Status != core.Complete {
		return
	}
	p := &path{verdict: verdict, cost: a.cost, embedded: a.embedded}
	p.runs, p.joins = slices.Clone(c.layout.Runs()), slices.Clone(a.joins)
	// Moving a join lifts nothing that the strategy has said of it.
	moved := *a.joins[index]
	p.doubt, p.noScan = moved.cut.path.doubt, moved.cut.path.noScan
	if moved.proposed {
		fit = min(fit, moved.Fit)
	}
	moved.cut = &cut{path: p, at: at}
	moved.Offset, moved.Fit = tail[0].Offset, fit
	p.joins[index] = &moved
	s.consider(p)
}
