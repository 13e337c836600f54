package search

import (
	"fmt"
	"slices"

	"sherd/core"
)

// start follows the file from its header.
func (s *Search) start() {
	grid := s.pool.Grid()
	first := core.Run{Offset: s.header, Length: grid.Start(grid.BlockAt(s.header)+1) - s.header}
	s.cursor.seek(nil)
	if s.pinned != nil {
		s.startPinned()
	} else {
		s.addPath(&path{}, s.follow([]core.Run{first}))
	}
	s.tried = map[uint64]float64{}
}

func (s *Search) followBestMove() {
	m := s.moves[0]
	if !s.cursor.seek(m.cut.prefix()) {
		s.moves = s.moves[1:]
		return
	}
	blocks := s.follow(m.runs)
	hadBest := len(s.cuts) > 0
	var best cut
	if hadBest {
		best = *s.cuts[0]
	}
	s.addPath(m.path(), blocks)
	s.moves = slices.DeleteFunc(s.moves, func(other *move) bool { return other == m })
	s.fruitless++
	if hadBest && s.cuts[0].cost < best.cost-1 && s.cuts[0].at > best.at {
		s.fruitless = 0
	}
}

// path returns the path that takes the move, before it is followed.
func (m *move) path() *path {
	parent := m.cut.path
	kept := slices.DeleteFunc(slices.Clone(parent.joins), func(j *join) bool { return j.cut.at >= m.cut.at })
	p := &path{joins: append(kept, &m.join), embedded: parent.embedded}
	if m.embedded {
		p.embedded = slices.Concat(p.embedded, m.runs)
	}
	return p
}

// follow feeds the given runs, and then the blocks that follow them on the disk, to the dead end.
func (s *Search) follow(runs []core.Run) (blocks []boundary) {
	c := s.cursor
	c.extend(runs, &blocks)
	for c.verdict.Status == core.NeedsMore && c.size <= s.pool.format.MaxSize {
		next := s.onward(c.layout.Runs(), max(c.size, largestFeed))
		if next.Length == 0 {
			break
		}
		c.extend([]core.Run{next}, &blocks)
	}
	return blocks
}

// onward returns the free bytes that follow a layout on the disk, about limit of them at most.
func (s *Search) onward(runs []core.Run, limit int64) core.Run {
	grid, at := s.pool.Grid(), runs[len(runs)-1].End()
	if at >= grid.ImageSize || !s.pool.Available(grid.BlockAt(at)) {
		return core.Run{}
	}
	end := grid.Start(min(grid.BlockAt(at+limit-1)+1, s.pool.End))
	for _, own := range runs {
		if own.Offset >= at {
			end = min(end, own.Offset)
		}
	}
	for _, d := range s.decisions {
		if !d.Accepted && d.Offset >= at && d.Offset-at == d.At-core.TotalLength(runs) {
			end = min(end, d.Offset)
		}
	}
	if end == at {
		return core.Run{}
	}
	return s.pool.Blockmap.UncoveredRun(at, end-at)
}

// addPath enters the cursor's layout, whose blocks since the last join are given, into the search.
func (s *Search) addPath(p *path, blocks []boundary) {
	c := s.cursor
	p.runs, p.verdict = slices.Clone(c.layout.Runs()), c.verdictAtEnd()
	if p.verdict.Status != core.Complete && c.verdict.Status == core.NeedsMore {
		p.verdict = c.verdict
		p.verdict.Reason = fmt.Sprintf("no free block follows byte %d", c.size)
	}
	costs, gain := cutCosts(blocks)
	p.height = c.verdict.Score + gain
	for _, block := range blocks {
		p.height -= block.score
	}
	if len(p.joins) > 0 {
		p.cost = p.joins[len(p.joins)-1].followedCost(gain, p.height)
	}
	if p.verdict.Status == core.Complete {
		s.consider(p)
	}
	s.addCuts(p.cuts(blocks, costs, c.size))
}

// LuckyBytes is how many foreign bytes can pass for the last confirmed ones.
const LuckyBytes = 8

// cuts returns the boundaries at which the path can have gone wrong. The first block is the join or the header.
func (p *path) cuts(blocks []boundary, costs []float64, size int64) (cuts []*cut) {
	limit := p.verdict.ValidatesTo
	if p.verdict.Status == core.Complete {
		limit--
	}
	for i := 1; i <= len(blocks); i++ {
		at := size
		if i < len(blocks) {
			at = blocks[i].offset
		}
		if at > limit || i == len(blocks) && p.verdict.Status != core.NeedsMore {
			break
		}
		if at >= p.verdict.Confirmed-LuckyBytes || p.verdict.Status == core.Complete {
			cuts = append(cuts, &cut{path: p, at: at, cost: costs[i]})
		}
	}
	if len(cuts) == 0 {
		return nil
	}
	// Some cut must be right, however unlikely each looks. A path whose sum never rose is itself in doubt, though.
	least := slices.MinFunc(cuts, byPromise).cost
	if len(p.joins) > 0 && costs[0] < least {
		least = costs[0]
	}
	for _, c := range cuts {
		c.cost += p.cost - least
	}
	return cuts
}

// propose asks the format's strategy about a path that has a ranked cut.
func (s *Search) propose(p *path) {
	if s.strategy == nil {
		s.strategy = s.pool.newStrategy()
	}
	cuts := s.cutsOf(p)
	end := core.DeadEnd{
		Layout: s.pool.layout(p.runs), Verdict: p.verdict, Effort: s.effort, Hints: s.hintsFor(p),
		Interrupted: func() bool { return s.cursor.ctx.Err() != nil },
	}
	for _, c := range cuts {
		end.Cuts = append(end.Cuts, c.at)
	}
	proposal := s.strategy.Propose(end)
	s.cursor.yieldIfAsked()
	const workAtFirstEffort = 100 // as the Strategy contract has it, since the time taken must not count
	s.trials += workAtFirstEffort << (2 * s.effort)
	p.proposed = s.effort + 1
	p.noScan, p.noNearby, p.doubt = proposal.NoScan, proposal.NoNearby, proposal.Doubt
	if s.best != nil {
		s.best.judged = false
	}
	for _, m := range proposal.Moves {
		// The strategy's score covers the choice of the cut too.
		at := &cut{path: p, at: m.Keep, cost: cuts[0].cost, tier: tierCount}
		if m.Keep > 0 && s.fits(at.prefix(), m.Runs, nil) {
			option := Option{Offset: m.Runs[0].Offset, Fit: m.Odds}
			s.addMove(&move{join: join{cut: at, Option: option, proposed: true}, runs: m.Runs})
		}
	}
}

// fits reports that runs can follow a layout: they take only free blocks or those of embedded files, each once.
func (s *Search) fits(layout, runs, embedded []core.Run) bool {
	for _, run := range runs {
		first, end := s.pool.Grid().Touched(run)
		if run.Length <= 0 || run.Offset < 0 || first < s.pool.First || end > s.pool.End || overlaps(layout, run) {
			return false
		}
		layout = append(layout, run)
	}
	return len(runs) > 0 && s.usable(runs, embedded)
}
