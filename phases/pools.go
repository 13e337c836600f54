package phases

import (
	"context"
	"slices"
	"sync"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/search"
)

// preparedPool is one format's view of the blocks that are left.
type preparedPool struct {
	*search.Pool
	// tables hold the block validator's verdicts, once there are all.
	tables []*checkpoint.Table
	ready  bool
}

func (e *Engine) newPool(format *core.Format) *search.Pool {
	var footers []int64
	for _, footer := range e.found.footers {
		if footer.Format == e.formatNumber(format) {
			footers = append(footers, footer.Offset)
		}
	}
	slices.Sort(footers)
	pool := search.NewPool(e.disk, format, footers)
	pool.ValidateBlock = e.shieldedBlockValidator(format)
	return pool
}

// shieldedBlockValidator returns a format's block validator, in which a panic costs only that block's grade.
func (e *Engine) shieldedBlockValidator(format *core.Format) core.BlockValidator {
	if format.ValidateBlock == nil {
		return nil
	}
	var warning sync.Once // a fault that every block has would flood the log
	return func(block []byte, prior core.Confidence) (confidence core.Confidence, state core.BlockState) {
		failed := catchPanic(func() { confidence, state = format.ValidateBlock(block, prior) })
		if failed == nil {
			return confidence, state
		}
		warning.Do(func() { e.warnOfPanic(format, "a block, and such blocks are searched without a grade", failed) })
		return max(prior, core.Possible), 0
	}
}

func (e *Engine) formatNumber(format *core.Format) int {
	for i := range e.options.Formats {
		if &e.options.Formats[i] == format {
			return i
		}
	}
	return -1
}

// preparePools readies the pool of every format that has a candidate in the queue.
func (e *Engine) preparePools(ctx context.Context) error {
	for { // the operator may queue another format meanwhile
		var wanted []*preparedPool
		for i := range e.options.Formats {
			format := &e.options.Formats[i]
			switch pool := e.pools[format]; {
			case !e.queue.formats[format]:
			case pool == nil:
				wanted = append(wanted, &preparedPool{Pool: e.newPool(format)})
			case !pool.ready:
				wanted = append(wanted, pool)
			}
		}
		if wanted == nil {
			return nil
		}
		if err := e.readPools(ctx, wanted); err != nil {
			return err
		}
	}
}

func (e *Engine) readPools(ctx context.Context, pools []*preparedPool) error {
	defer e.evidence.Sweep()()
	if err := e.gradeBlocks(ctx, pools); err != nil {
		return err
	}
	return e.indexPools(ctx, pools)
}

// gradeBlocks runs the classifier and the block validators over the uncovered blocks. It goes a stretch at a time, so
// that all of them are served by one reading of the disk.
func (e *Engine) gradeBlocks(ctx context.Context, pools []*preparedPool) error {
	const pagesPerWorker = 8
	scoring, err := e.startScoring()
	if err != nil {
		return err
	}
	pools = slices.DeleteFunc(slices.Clone(pools), func(pool *preparedPool) bool { return pool.Restored() })
	for pages := range slices.Chunk(e.disk.PagesWithData(), pagesPerWorker*e.options.workers()) {
		if err := scoring.add(ctx, pages); err != nil {
			return err
		}
		err := inOrder(ctx, e.options.workers(), len(pages), func(i int) bool {
			start := e.blockmap.Grid().Start(core.Block(pages[i]) * search.PageBlocks)
			for _, pool := range pools {
				e.shielded(mark{pool.Format(), start}, func() { pool.Fill(pages[i]) })
			}
			return true
		}, func(bool) error { return e.attend(ctx) })
		if err != nil {
			return err
		}
	}
	scoring.finish()
	return nil
}

// indexPools orders the graded blocks, and lets the formats index them.
func (e *Engine) indexPools(ctx context.Context, pools []*preparedPool) error {
	convoy := search.NewSharedRead(len(pools), e.options.workers())
	return inOrder(ctx, len(pools), len(pools), func(i int) *preparedPool {
		e.shielded(mark{pools[i].Format(), 0}, func() { convoy.Prepare(ctx, i, pools[i].Pool) })
		return pools[i]
	}, func(pool *preparedPool) error {
		if pool.tables == nil {
			for _, part := range pool.Grades(pagesPerTable) {
				pool.tables = append(pool.tables, checkpoint.NewTable(part))
			}
		}
		pool.ready, e.pools[pool.Format()] = true, pool
		e.publishCharts()
		return nil
	})
}
