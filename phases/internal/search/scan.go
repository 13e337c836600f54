package search

import (
	"cmp"
	"slices"
	"sync"

	"sherd/core"
)

const (
	// batchBlocks is how many trials a worker takes at a time.
	batchBlocks = 256
	// finalists is how many blocks of a scan are followed into the blocks after them.
	finalists = 24
	// leadsPerScan is how many of those become leads.
	leadsPerScan = 12
	// copiesTried is how many places of one duplicated block are told apart by what follows them.
	copiesTried = 4
)

// scan tries the next part of a cut's tier, and queues the best blocks as leads.
func (s *Search) scan(c *cut) {
	layout := c.prefix()
	if !s.cursor.seek(layout) {
		c.tier = tiers
		return
	}
	n := s.around(layout)
	blocks, resumeAt := n.blocksOf(c.tier, c.resumeAt)
	var leads []*lead
	for _, b := range s.withCopies(n, s.sift(n, blocks)) {
		run := s.pool.Grid().Run(b, b+1)
		if fit, alive := s.probe([]core.Run{run}); alive {
			leads = append(leads, &lead{join: join{cut: c, Option: Option{run.Offset, fit, n.prior(b)}}, runs: []core.Run{run}})
		}
	}
	if resumeAt == 0 {
		leads = append(leads, s.lend(c, n)...)
		c.tier++
	}
	c.resumeAt = resumeAt
	slices.SortStableFunc(leads, func(a, b *lead) int { return cmp.Compare(b.odds(), a.odds()) })
	for _, l := range leads[:min(len(leads), leadsPerScan)] {
		c.note(l.Option)
		s.addLead(l)
	}
}

// sift tries each block alone after the cursor, and returns the best.
func (s *Search) sift(n neighbourhood, blocks []core.Block) []core.Block {
	type survivor struct {
		block core.Block
		odds  float64
	}
	var (
		c       = s.cursor
		batches = slices.Collect(slices.Chunk(blocks, batchBlocks))
		results = make([][]survivor, len(batches))
		trials  = make([]int64, len(batches))
		forking sync.Mutex // a format's code never sees one validator from two threads
	)
	s.crew.share(len(batches), func(i int) {
		forking.Lock()
		base := func() state { defer forking.Unlock(); return c.fork() }()
		layout := c.layout.Clone()
		screener, _ := base.validator.(core.Screener)
		for _, b := range batches[i] {
			c.yieldIfAsked()
			if screener != nil && !screener.Admits(n.Bytes(b), n.State(b)) {
				continue
			}
			trials[i]++
			trial := base.fork()
			layout.Truncate(base.size)
			layout.Append(n.Grid().Run(b, b+1))
			if score := trial.feed(layout); trial.verdict.Status != core.Broken && score > refuted {
				results[i] = append(results[i], survivor{b, score - n.prior(b)})
			}
		}
	})
	const screeningsPerTrial = 32
	s.trials += int64(len(blocks) / screeningsPerTrial)
	for _, count := range trials {
		s.trials += count
	}
	survivors := slices.Concat(results...)
	slices.SortStableFunc(survivors, func(a, b survivor) int { return cmp.Compare(b.odds, a.odds) })
	best := make([]core.Block, min(len(survivors), finalists))
	for i := range best {
		best[i] = survivors[i].block
	}
	return best
}

// withCopies adds other places of the blocks that are duplicates.
func (s *Search) withCopies(n neighbourhood, blocks []core.Block) []core.Block {
	for _, b := range blocks {
		added := 0
		n.firstCopy(b, func(other core.Block) bool {
			if n.free(other) && !slices.Contains(blocks, other) {
				blocks, added = append(blocks, other), added+1
			}
			return added == copiesTried
		})
	}
	return blocks
}

// probe returns the fit of runs after the cursor, going on into the blocks after them for as long as it is in doubt.
func (s *Search) probe(runs []core.Run) (fit float64, alive bool) {
	c, grid := s.cursor, s.pool.Grid()
	trial, layout := c.fork(), c.layout.Clone()
	var f fitter
	for next := runs[0]; next.Length > 0 && layout.Len()-c.size < fitHorizon; {
		c.yieldIfAsked()
		s.trials++
		block := min(next.Length, grid.BlockSize)
		layout.Append(core.Run{Offset: next.Offset, Length: block})
		score := trial.feed(layout)
		if trial.verdict.Status == core.Broken || !f.add(score) || trial.verdict.Status == core.Complete {
			break
		}
		if next = (core.Run{Offset: next.Offset + block, Length: next.Length - block}); next.Length == 0 && len(runs) == 1 {
			next = s.onward(layout.Runs(), grid.BlockSize)
		}
	}
	return f.fit, f.started && f.fit > refuted
}

// lend returns the leads that take a whole recovered file, as a container does with a member that it stores.
func (s *Search) lend(c *cut, n neighbourhood) (leads []*lead) {
	const priorInPlace, priorElsewhere = 1, 16
	grid := s.pool.Grid()
	for _, b := range n.lendable(c.tier) {
		var runs []core.Run
		for _, run := range s.pool.fileIn[b] {
			runs = append(runs, grid.Run(grid.Touched(run)))
		}
		if runs == nil || slices.ContainsFunc(runs, func(run core.Run) bool { return overlaps(n.layout, run) }) {
			continue
		}
		option := Option{Offset: runs[0].Offset, Prior: priorElsewhere}
		if b == n.places[0] {
			option.Prior = priorInPlace
		}
		if fit, alive := s.probe(runs); alive {
			option.Fit = fit
			leads = append(leads, &lead{join: join{cut: c, Option: option}, runs: runs, lent: true})
		}
	}
	return leads
}
