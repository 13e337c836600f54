package control

import (
	"context"
	"time"

	"sherd/checkpoint/failpoint"
	"sherd/fileMirror"
	"sherd/phases/internal/monitor"
)

// Attend is called wherever the run's state is whole. It takes commands, holds a pause, and starts checkpoints.
func (c *Control) Attend(ctx context.Context) error {
	stage, _ := c.Where()
	if err := failpoint.Reach("in-" + string(stage)); err != nil {
		return err
	}
	if c.waits() {
		if c.limits != nil {
			c.limits.hold()
			defer c.limits.release()
		}
		for c.waits() {
			if err := c.takeCommand(ctx, nil); err != nil {
				return err
			}
		}
	}
	return c.CheckpointIfDue()
}

func (c *Control) waits() bool { return len(c.requests) > 0 || c.paused && !c.stepping }

// Watched reports that someone follows the run step by step. Turns are then as short as can be.
func (c *Control) Watched() bool { return c.pace > 0 || c.stepping }

// Reach ends a step. A paced run waits here, and a single step is over.
func (c *Control) Reach(ctx context.Context, milestone monitor.Milestone) error {
	_, blockmap := c.Where()
	blocks := listBlocks(blockmap)
	c.monitor.Update(func(s *monitor.Snapshot) {
		s.Milestone = milestone
		s.Steps++
		s.Blocks = blocks
	})
	c.stepping = false
	for started := time.Now(); !c.paused && time.Since(started) < c.pace; {
		if err := c.takeCommand(ctx, time.After(c.pace-time.Since(started))); err != nil {
			return err
		}
	}
	return c.Attend(ctx)
}

// listBlocks lists the blocks of a tiny image one by one.
func listBlocks(blockmap *fileMirror.Blockmap) (blocks []monitor.BlockStatus) {
	const most = 64
	if blockmap == nil || blockmap.Grid().Blocks() > most {
		return nil
	}
	for b := range blockmap.Grid().Blocks() {
		entry := blockmap.Entry(b)
		blocks = append(blocks, monitor.BlockStatus{
			Covered: entry.Covered, Duplicate: entry.Duplicate, Exemplar: entry.Exemplar, Zero: entry.Zero,
			Claimed: blockmap.Claimed(blockmap.Grid().Run(b, b+1)), Reference: entry.Reference, Reservations: entry.Reservations,
		})
	}
	return blocks
}

// UntilCommand returns a context that ends as soon as a command waits.
func (c *Control) UntilCommand(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, yield := context.WithCancel(ctx)
	c.yield.Store(&yield)
	if len(c.requests) > 0 {
		yield()
	}
	return ctx, yield
}

// AwaitWork takes commands after the end of a run, until one gives it more to do. To continue does so only if it is not
// finished.
func (c *Control) AwaitWork(ctx context.Context, finished bool) error {
	c.steered, c.continued = false, false
	for !c.steered && (finished || !c.continued) {
		if err := c.takeCommand(ctx, nil); err != nil {
			return err
		}
	}
	c.paused = false
	return nil
}
