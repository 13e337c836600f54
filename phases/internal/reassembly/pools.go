package reassembly

import (
	"context"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/validate/signature"
)

// pagesPerTable is how many pages of blocks share a table of a checkpoint.
const pagesPerTable = 256

// pool is one format's view of the blocks that are left.
type pool struct {
	*search.Pool
	// tables hold the block validator's verdicts, once there are all.
	tables []*checkpoint.Table
	ready  bool
}

func (p *Phases) newPool(format *core.Format) *pool {
	var footers []int64
	number := p.Options.FormatNumber(format)
	for _, footer := range p.found.Footers {
		if footer.Format == number {
			footers = append(footers, footer.Offset)
		}
	}
	slices.Sort(footers)
	blocks := search.NewPool(p.found.Disk, format, footers)
	blocks.ValidateBlock = p.Checker.BlockValidator(format)
	return &pool{Pool: blocks}
}

// PreparePools readies the pool of every format that has a candidate in the queue.
func (p *Phases) PreparePools(ctx context.Context) error {
	for { // the operator may queue another format meanwhile
		var wanted []*pool
		for i := range p.Options.Formats {
			format := &p.Options.Formats[i]
			known := p.pools[format]
			switch {
			case !p.queue.formats[format]:
			case known == nil:
				wanted = append(wanted, p.newPool(format))
			case !known.ready:
				wanted = append(wanted, known)
			}
		}
		if wanted == nil {
			return nil
		}
		if err := p.readPools(ctx, wanted); err != nil {
			return err
		}
	}
}

func (p *Phases) readPools(ctx context.Context, pools []*pool) error {
	defer p.Image.Sweep()()
	if err := p.gradeBlocks(ctx, pools); err != nil {
		return err
	}
	return p.indexPools(ctx, pools)
}

// gradeBlocks runs the classifier and the block validators over the uncovered blocks. It goes a stretch at a time, so
// that all of them are served by one reading of the disk.
func (p *Phases) gradeBlocks(ctx context.Context, pools []*pool) error {
	const pagesPerWorker = 8
	classifying, err := p.startClassifier()
	if err != nil {
		return err
	}
	var classes []search.ClassPage
	pools = slices.DeleteFunc(slices.Clone(pools), func(pool *pool) bool { return pool.Restored() })
	for pages := range slices.Chunk(p.found.Disk.PagesWithData(), pagesPerWorker*p.Options.Threads()) {
		if classifying {
			scored, err := p.classify(ctx, pages)
			if err != nil {
				return err
			}
			classes = append(classes, scored...)
		}
		err := pipeline.InOrder(ctx, p.Options.Threads(), len(pages), func(i int) bool {
			start := p.found.Blockmap.Grid().Start(core.Block(pages[i]) * search.PageBlocks)
			for _, pool := range pools {
				p.Checker.Shielded(signature.At(pool.Format(), start), func() { pool.Fill(pages[i]) })
			}
			return true
		}, func(bool) error { return p.Control.Attend(ctx) })
		if err != nil {
			return err
		}
	}
	if classifying {
		p.keepClasses(classes)
	}
	return nil
}

// indexPools orders the graded blocks, and lets the formats index them.
func (p *Phases) indexPools(ctx context.Context, pools []*pool) error {
	shared := search.NewSharedRead(len(pools), p.Options.Threads())
	return pipeline.InOrder(ctx, len(pools), len(pools), func(i int) *pool {
		p.Checker.Shielded(signature.At(pools[i].Format(), 0), func() { shared.Prepare(ctx, i, pools[i].Pool) })
		return pools[i]
	}, func(pool *pool) error {
		if pool.tables == nil {
			for _, part := range pool.Grades(pagesPerTable) {
				pool.tables = append(pool.tables, checkpoint.NewTable(part))
			}
		}
		pool.ready = true
		p.pools[pool.Format()] = pool
		p.showTables()
		return nil
	})
}

// showTables lets other goroutines read the blockmap's fixed parts and the pools' grades.
func (p *Phases) showTables() {
	tables := monitor.Tables{Blockmap: p.found.Blockmap, Grades: map[string]func(core.Block) core.Confidence{}}
	for format, pool := range p.pools {
		tables.Grades[format.Name] = pool.Grade
	}
	p.Monitor.Tables.Store(&tables)
}
