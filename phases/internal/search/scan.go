package search

import (
	"cmp"
	"math"
	"slices"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

const (
	// A worker takes its trials in batches. One trial can take a millisecond, so even a short scan has many.
	largestBatch, batchesWanted = 256, 64
	// finalists is how many blocks of a scan are followed into the blocks after them.
	finalists = 24
	// movesPerScan is how many of those become moves.
	movesPerScan = 12
	// copiesTried is how many places of one duplicated block are told apart by what follows them.
	copiesTried = 4
)

// scan tries the next part of a cut's tier, and queues the best blocks as moves.
func (s *Search) scan(c *cut) {
	layout := c.prefix()
	if !s.cursor.seek(layout) {
		c.tier = tierCount
		return
	}
	n := s.around(layout)
	blocks, resumeAt := n.blocksOf(c.tier, c.resumeAt)
	moves := s.probeAll(c, n, s.withCopies(n, s.shortlist(n, blocks)))
	hinted := s.hintedMoves(c, n)
	if resumeAt == 0 {
		moves = append(moves, s.embeddedMoves(c, n)...)
		c.tier++
	}
	c.resumeAt = resumeAt
	slices.SortStableFunc(moves, func(a, b *move) int { return cmp.Compare(b.score(), a.score()) })
	for _, m := range moves[:min(len(moves), movesPerScan)] {
		c.note(m.Option)
		s.addMove(m)
	}
	for _, m := range hinted { // they become options only once a scan has come to them
		m.hinted = true
		s.addMove(m)
	}
	s.demoteOutdone(c)
}

// shortlist tries each block after the cursor, and returns the best.
func (s *Search) shortlist(n neighbourhood, blocks []core.Block) (best []core.Block) {
	type survivor struct {
		block core.Block
		score float64
	}
	batches := slices.Collect(slices.Chunk(blocks, min(len(blocks)/batchesWanted+1, largestBatch)))
	results := make([][]survivor, len(batches))
	// One block is all that is tried at first, unless the guide says when it has seen enough.
	enough := math.Inf(-1)
	if _, ok := s.cursor.validator.(core.Settler); ok {
		enough = threshold.ConvincingScore
	}
	trials := s.branches(len(batches), func(i int, base *cursor) (trials int64) {
		screener, _ := base.validator.(core.Screener)
		var b core.Block
		prefetch := &prefetcher{image: n.Image()}
		read := func() []byte {
			prefetch.cover(n.Grid().Run(b, b+1))
			return n.Bytes(b)
		}
		for _, b = range batches[i] {
			base.yieldIfAsked()
			if screener != nil && !screener.Admits(read, n.State(b)) {
				continue
			}
			fit, alive, cost := s.try(base, []core.Run{n.Grid().Run(b, b+1)}, enough, prefetch)
			trials += cost
			if alive {
				results[i] = append(results[i], survivor{b, fit - n.prior(b)})
			}
		}
		return trials
	})
	const screeningsPerTrial = 32
	s.trials += trials + int64(len(blocks)/screeningsPerTrial)
	survivors := slices.Concat(results...)
	slices.SortStableFunc(survivors, func(a, b survivor) int { return cmp.Compare(b.score, a.score) })
	for _, survivor := range survivors[:min(len(survivors), finalists)] {
		best = append(best, survivor.block)
	}
	return best
}

// probeAll returns a move for each block that passes its probe.
func (s *Search) probeAll(c *cut, n neighbourhood, blocks []core.Block) []*move {
	moves := make([]*move, len(blocks))
	s.trials += s.branches(len(blocks), func(i int, base *cursor) int64 {
		runs := []core.Run{n.Grid().Run(blocks[i], blocks[i]+1)}
		fit, alive, trials := s.try(base, runs, threshold.DecisiveFit, &prefetcher{image: n.Image()})
		if alive {
			moves[i] = &move{join: join{cut: c, Option: Option{runs[0].Offset, fit, n.prior(blocks[i])}}, runs: runs}
		}
		return trials
	})
	return slices.DeleteFunc(moves, func(m *move) bool { return m == nil })
}

// withCopies adds other places of the blocks that are duplicates.
func (s *Search) withCopies(n neighbourhood, blocks []core.Block) []core.Block {
	for _, b := range blocks {
		added := 0
		n.firstCopy(b, func(other core.Block) bool {
			if n.free(other) && !slices.Contains(blocks, other) {
				blocks = append(blocks, other)
				added++
			}
			return added == copiesTried
		})
	}
	return blocks
}

// probe returns the fit of runs after the cursor, going on into the blocks after them for as long as it is in doubt.
func (s *Search) probe(runs []core.Run) (fit float64, alive bool) {
	base := &cursor{state: s.cursor.state, trail: trail{layout: s.cursor.layout.Clone()}}
	fit, alive, trials := s.try(base, runs, threshold.DecisiveFit, &prefetcher{image: s.pool.Image()})
	s.trials += trials
	return fit, alive
}

// try feeds runs to a fork of base, until their fit is settled or reaches enough. It leaves them in the layout of base.
func (s *Search) try(base *cursor, runs []core.Run, enough float64, fetch *prefetcher) (fit float64, alive bool, trials int64) {
	size := s.pool.Grid().BlockSize
	trial, layout := base.fork(), base.layout
	settler, _ := trial.validator.(core.Settler)
	horizon := int64(threshold.FitHorizon)
	if settler != nil {
		horizon = threshold.SettlerHorizon
	}
	layout.Truncate(base.size)
	var f fitter
	for next := runs[0]; next.Length > 0 && layout.Len()-base.size < horizon; {
		s.cursor.yieldIfAsked()
		trials++
		block := core.Run{Offset: next.Offset, Length: min(next.Length, size)}
		fetch.cover(block)
		layout.Append(block)
		score := trial.feed(layout)
		if trial.verdict.Status == core.Broken {
			// A lone block with nothing in its favour is no fragment, but one of thousands that happen to pass.
			return f.fit, f.started && (f.fit > 0 || settler == nil), trials
		}
		if !f.add(score) || f.fit >= enough || trial.verdict.Status == core.Complete || settler != nil && settler.Settled() {
			break
		}
		next = core.Run{Offset: block.End(), Length: next.Length - block.Length}
		if next.Length == 0 && len(runs) == 1 {
			next = s.onward(layout.Runs(), size)
		}
	}
	return f.fit, f.started && f.fit > threshold.RefutedScore, trials
}

// embeddedMoves returns the moves that take a whole recovered file, as a container does with a member that it stores.
func (s *Search) embeddedMoves(c *cut, n neighbourhood) (moves []*move) {
	const priorInPlace, priorElsewhere = 1, 16
	for _, b := range n.embeddable(c.tier) {
		runs := n.wholeBlocks(n.fileIn[b])
		if runs == nil || slices.ContainsFunc(runs, func(run core.Run) bool { return overlaps(n.layout, run) }) {
			continue
		}
		option := Option{Offset: runs[0].Offset, Prior: priorElsewhere}
		if b == n.places[0] {
			option.Prior = priorInPlace
		}
		if fit, alive := s.probe(runs); alive {
			option.Fit = fit
			moves = append(moves, &move{join: join{cut: c, Option: option}, runs: runs, embedded: true})
		}
	}
	return moves
}

// prefetcher fetches the blocks that trials are about to read. Left to itself, the system would read megabytes around
// each of them, and a few scattered trials would push the whole pool through the cache.
type prefetcher struct {
	image   core.Image
	fetched core.Run
}

// cover fetches a run unless it has done so, and more after it the longer the reads have kept going forward.
func (p *prefetcher) cover(run core.Run) {
	const growth, largest, near = 4, 1 << 20, 16 << 10
	disk, ok := p.image.(interface{ ReadAhead(core.Run) })
	forward := run.Offset >= p.fetched.Offset
	if !ok || forward && run.End() <= p.fetched.End() {
		return
	}
	length := 2 * run.Length
	if forward && run.Offset < p.fetched.End()+near {
		length = max(length, min(growth*p.fetched.Length, largest))
	}
	p.fetched = core.Run{Offset: run.Offset, Length: length}
	disk.ReadAhead(p.fetched)
}
