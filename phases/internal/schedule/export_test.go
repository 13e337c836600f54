package schedule

import (
	"context"

	"sherd/phases/internal/store"
)

// These let tests take a run through its steps one by one.

func (r *Run) SurveyAndMap(ctx context.Context) error {
	if err := r.survey(ctx); err != nil {
		return err
	}
	return r.firstGrid(ctx)
}

func (r *Run) Saver() *store.Saver    { return &r.saver }
func (r *Run) StartCheckpoint() error { return r.startCheckpoint() }

func (r *Run) Conclude() error {
	defer r.release()
	return r.conclude(nil)
}
