package phases

import (
	"context"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/search"
)

// preparedPool is one format's view of the blocks that are left.
type preparedPool struct {
	*search.Pool
	// table holds the block validator's verdicts, once there are all.
	table *checkpoint.Table
	ready bool
}

func (e *Engine) newPool(format *core.Format) *search.Pool {
	var footers []int64
	for _, footer := range e.found.footers {
		if footer.Format == e.formatNumber(format) {
			footers = append(footers, footer.Offset)
		}
	}
	slices.Sort(footers)
	return search.NewPool(e.disk, format, footers)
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
	for i := 0; i < len(e.options.Formats); i++ {
		format := &e.options.Formats[i]
		if pool := e.pools[format]; e.queue.formats[format] && (pool == nil || !pool.ready) {
			if err := e.preparePool(ctx, format); err != nil {
				return err
			}
			i = -1 // the operator may have queued another format meanwhile
		}
	}
	return nil
}

// preparePool runs a format's block validator over the uncovered blocks, and lets the format index them.
func (e *Engine) preparePool(ctx context.Context, format *core.Format) error {
	if err := e.classifyBlocks(ctx); err != nil {
		return err
	}
	pool := e.pools[format]
	if pool == nil {
		pool = &preparedPool{Pool: e.newPool(format)}
	}
	err := inOrder(ctx, e.options.workers(), pool.Unfilled(), func(page int) bool {
		return e.shielded(mark{format, e.blockmap.Grid().Start(core.Block(page) * search.PageBlocks)}, func() { pool.Fill(page) })
	}, func(bool) error { return e.attend(ctx) })
	if err != nil {
		return err
	}
	if e.shielded(mark{format, 0}, func() { pool.Prepare(ctx) }); ctx.Err() != nil {
		return ctx.Err()
	}
	if pool.table == nil {
		pool.table = checkpoint.NewTable(pool.Grades())
	}
	pool.ready, e.pools[format] = true, pool
	e.publishCharts()
	return nil
}
