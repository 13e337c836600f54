package search

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"sherd/core"
)

// Pairing with footers is a blind search, so it is cut off after this many tails or this much work.
const (
	maxTails    = 2048
	maxTailWork = 1 << 19
)

// PairWithFooters tries to finish the file with a run that ends in an unused footer. That finds the second half of a
// file whose validator notices nothing until the end.
func (s *Search) PairWithFooters(ctx context.Context, workers *IdleWorkers) (outcome Outcome, work int64) {
	return s.turn(ctx, workers, func() Outcome {
		s.judge()
		if s.solved() {
			return Solved
		}
		const batchSize = 256
		var batch []tail
		tails := 0
		for c, run := range s.tails() {
			tails++
			if tails > maxTails || s.work() > maxTailWork {
				break
			}
			known := s.best != nil && agree(s.best.runs, s.pool.layout(append(c.prefix(), run)).Runs())
			if !known && s.fits(c.prefix(), []core.Run{run}, nil) {
				batch = append(batch, tail{cut: c, run: run})
			}
			if len(batch) < batchSize {
				continue
			}
			if s.tryTails(batch) {
				return Solved
			}
			batch = nil
		}
		if s.tryTails(batch) {
			return Solved
		}
		return Exhausted
	})
}

// tail is a run that may finish the file after a cut.
type tail struct {
	cut       *cut
	run       core.Run
	completes bool
}

// tryTails reports whether one of the tails solves the file. They are fed cut by cut, so that the cursor only goes forward.
func (s *Search) tryTails(tails []tail) (solved bool) {
	byCut := map[*cut][]*tail{}
	var cuts []*cut
	for i, t := range tails {
		if byCut[t.cut] == nil {
			cuts = append(cuts, t.cut)
		}
		byCut[t.cut] = append(byCut[t.cut], &tails[i])
	}
	slices.SortStableFunc(cuts, func(a, b *cut) int { return cmp.Compare(a.at, b.at) })
	for _, c := range cuts {
		if s.work() <= maxTailWork && s.cursor.seek(c.prefix()) {
			s.feedTails(byCut[c])
		}
	}
	for _, t := range tails {
		if !t.completes || !s.cursor.seek(t.cut.prefix()) {
			continue
		}
		s.cursor.extend([]core.Run{t.run}, nil)
		if s.cursor.verdict.Status != core.Complete {
			continue
		}
		p := (&move{join: join{cut: t.cut, Option: Option{Offset: t.run.Offset}}}).path()
		p.runs, p.verdict = slices.Clone(s.cursor.layout.Runs()), s.cursor.verdict
		s.consider(p)
		s.judge()
		if s.solved() || s.work() > 2*maxTailWork {
			break
		}
	}
	return s.solved()
}

// feedTails tries tails after the cursor, on every worker that is idle.
func (s *Search) feedTails(tails []*tail) {
	s.cursor.fed += s.branches(len(tails), func(i int, base *cursor) int64 {
		trial := base.branch()
		trial.extend([]core.Run{tails[i].run}, nil)
		tails[i].completes = trial.verdict.Status == core.Complete
		return trial.fed
	})
}

// tails yields the runs that end with a footer, each with the cut that it should follow. A file often declares its
// length, and then fails right there, so tails that give that length come first.
func (s *Search) tails() iter.Seq2[*cut, core.Run] {
	return func(yield func(*cut, core.Run) bool) {
		if len(s.cuts) == 0 {
			return
		}
		grid, p := s.pool.Grid(), s.cuts[0].path
		last := p.runs[len(p.runs)-1]
		cuts := s.boundariesOf(p)
		footers := s.unusedFooters(last.Offset)
		for _, footer := range footers {
			for _, c := range cuts {
				const nearEnd = 64 // how far from the failing byte the footer may start
				start := footer - (p.verdict.ValidatesTo - c.at)
				b := grid.BlockAt(max(start+nearEnd, 0))
				if b <= grid.BlockAt(footer) && grid.Start(b) >= start-nearEnd && !yield(c, s.tailFrom(b, footer)) {
					return
				}
			}
		}
		for blocks := core.Block(0); len(footers) > 0 && len(cuts) > 0; blocks++ {
			blocked := func(footer int64) bool { return !s.pool.Available(grid.BlockAt(footer) - blocks) }
			footers = slices.DeleteFunc(footers, blocked)
			for _, footer := range footers {
				for _, c := range cuts {
					if !yield(c, s.tailFrom(grid.BlockAt(footer)-blocks, footer)) {
						return
					}
				}
			}
		}
	}
}

// tailFrom returns the run from a block through a footer, and through the next block if the file could end there.
func (s *Search) tailFrom(first core.Block, footer int64) core.Run {
	grid := s.pool.Grid()
	end := grid.BlockAt(footer) + 1
	if grid.Start(end)-footer < core.SectorSize && s.pool.Available(end) {
		end++
	}
	return grid.Run(first, end)
}

// boundariesOf returns the path's ranked cuts, and then the unconfirmed boundaries that did not make the ranking.
func (s *Search) boundariesOf(p *path) []*cut {
	cuts := s.cutsOf(p)
	earliest := slices.MinFunc(cuts, func(a, b *cut) int { return int(a.at - b.at) }).at
	floor := p.verdict.Confirmed
	if len(p.joins) > 0 {
		floor = max(floor, p.joins[len(p.joins)-1].cut.at)
	}
	for at := earliest - s.pool.Grid().BlockSize; at > floor && len(cuts) < maxTails; at -= s.pool.Grid().BlockSize {
		cuts = append(cuts, &cut{path: p, at: at, cost: cuts[0].cost, tier: tierCount})
	}
	return cuts
}

// unusedFooters returns the footers in free blocks, starting with the first after an image offset.
func (s *Search) unusedFooters(offset int64) (footers []int64) {
	all := s.pool.footers
	first, _ := slices.BinarySearch(all, offset+1)
	for i := 0; i < len(all) && len(footers) < maxTails; i++ {
		if footer := all[(first+i)%len(all)]; s.pool.Available(s.pool.Grid().BlockAt(footer)) {
			footers = append(footers, footer)
		}
	}
	return footers
}
