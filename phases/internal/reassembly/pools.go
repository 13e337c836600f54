package reassembly

import (
	"cmp"
	"context"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/core/classify"
	"sherd/phases/internal/job"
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
		sweepDone := p.Image.Sweep()
		err := p.gradeBlocks(ctx, wanted)
		if err == nil {
			err = p.indexPools(ctx, wanted)
		}
		sweepDone()
		if err != nil {
			return err
		}
	}
}

// gradeBlocks runs the classifier and the block validators over the uncovered blocks. It goes a stretch at a time, so
// that all of them are served by one reading of the disk.
func (p *Phases) gradeBlocks(ctx context.Context, pools []*pool) error {
	const pagesPerWorker = 8
	classifying := !p.Options.NoClassifier && p.classes == nil // once for each blockmap
	if classifying {
		if err := p.loadClassifier(); err != nil {
			return err
		}
		p.Monitor.Log("classifying the uncovered blocks with " + p.classifier.String())
	}
	var classes []search.ClassPage
	pools = slices.DeleteFunc(slices.Clone(pools), (*pool).Restored)
	for pages := range slices.Chunk(p.found.Disk.PagesWithData(), pagesPerWorker*p.Options.Threads()) {
		if classifying {
			scored, err := p.classify(ctx, pages)
			if err != nil {
				return err
			}
			classes = append(classes, scored...)
		}
		err := job.Each(ctx, p.Job, pages, func(page int) bool {
			start := p.found.Blockmap.Grid().Start(core.Block(page) * search.PageBlocks)
			for _, pool := range pools {
				p.Checker.Shielded(signature.At(pool.Format(), start), func() { pool.Fill(page) })
			}
			return true
		}, func(bool) error { return nil })
		if err != nil {
			return err
		}
	}
	// Even no pages make a table, which says that the classifier has run.
	for first := 0; classifying && (first == 0 || first < len(classes)); first += pagesPerTable {
		p.classes = append(p.classes, checkpoint.NewTable(classes[first:min(first+pagesPerTable, len(classes))]))
	}
	return nil
}

func (p *Phases) classify(ctx context.Context, pages []int) (scored []search.ClassPage, err error) {
	type result struct {
		page search.ClassPage
		err  error
	}
	err = job.Each(ctx, p.Job, pages, func(page int) (r result) {
		r.page, r.err = p.found.Disk.ClassifyPage(page, p.classifier.Classify)
		return r
	}, func(r result) error {
		if r.page.Scores != nil {
			scored = append(scored, r.page)
		}
		return r.err
	})
	return scored, err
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

// LoadNamedModel loads the classifier at the start if the user has chosen one, so that a mistake shows at once. Otherwise
// only a run that reassembles pays for it.
func (p *Phases) LoadNamedModel() error {
	if p.Options.Classifier == (classify.Options{}) {
		return nil
	}
	return p.loadClassifier()
}

func (p *Phases) loadClassifier() (err error) {
	if p.classifier == nil {
		p.classifier, err = classify.Open(p.Options.Classifier)
	}
	return err
}

// Tables returns what the classifier and the block validators have said, for a checkpoint.
func (p *Phases) Tables() (classes, grades []*checkpoint.Table) {
	for i := range p.Options.Formats {
		if pool := p.pools[&p.Options.Formats[i]]; pool != nil {
			grades = append(grades, pool.tables...)
		}
	}
	return p.classes, grades
}

// Restore takes back what Tables has returned.
func (p *Phases) Restore(classes, grades []*checkpoint.Table) error {
	p.classes = classes
	for _, table := range classes {
		pages, err := checkpoint.ReadTable[[]search.ClassPage](table)
		if err := cmp.Or(err, p.found.Disk.RestoreClasses(pages)); err != nil {
			return err
		}
	}
	for _, table := range grades {
		part, err := checkpoint.ReadTable[search.Grades](table)
		format := p.Options.FormatNamed(part.Type)
		if err != nil || format == nil {
			return cmp.Or(err, checkpoint.ErrDamaged)
		}
		if p.pools[format] == nil {
			p.pools[format] = p.newPool(format)
		}
		pool := p.pools[format]
		pool.tables = append(pool.tables, table)
		if err := pool.Restore(part); err != nil {
			return err
		}
	}
	p.showTables()
	return nil
}
