package schedule

import (
	"context"

	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/shard"
	"sherd/phases/internal/store"
)

// A run has one of three roles. Most read the image themselves and do all the work. A shard stops after the survey of its
// window. The run of a case that has shards merges their surveys in place of its own. Nothing else in the schedule tells
// them apart. A merge reads the image after all if ranges have healed that the shards could not read.

func (r *Run) isShard() bool { return r.Options.Shard() != 0 }

func (r *Run) merges() bool { return r.Options.Shards > 0 && !r.isShard() && !r.ending.Healed }

func (r *Run) takeRole() error {
	if r.isShard() {
		r.Found.OnAccept = func(c *candidate.Candidate) { r.accepted = append(r.accepted, c.Save()) }
	}
	return shard.Narrow(r.Image, r.Options)
}

// checkShards refuses to begin a merge that would lack some.
func (r *Run) checkShards(stored *store.Case) error {
	if !r.merges() || r.Survey.Rest().Length == 0 {
		return nil
	}
	return shard.CheckFinished(stored)
}

// work does what is left of the run's role.
func (r *Run) work(ctx context.Context) error {
	if err := r.Control.Reach(ctx, monitor.Started); err != nil {
		return err
	}
	if r.Found.Blockmap == nil {
		if err := r.survey(ctx); err != nil || r.isShard() {
			return err
		}
		if err := r.firstGrid(ctx); err != nil {
			return err
		}
	}
	return r.recoverFiles(ctx)
}

func (r *Run) survey(ctx context.Context) error {
	r.Survey.Begin()
	if r.merges() {
		return shard.Merge(ctx, r.Survey, r.Found.Edits, r.output)
	}
	return r.Survey.Read(ctx)
}

// storeEnding stores what the role leaves behind. What a shard has not finished is left to the merge.
func (r *Run) storeEnding(stopped control.StopReason) error {
	if r.isShard() {
		r.ending.Finished = stopped == ""
		return r.Checkpoint()
	}
	return r.storeResults(stopped)
}
