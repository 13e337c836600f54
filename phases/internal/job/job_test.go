package job_test

import (
	"slices"
	"testing"

	"sherd/phases/internal/job"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/rig"
)

func TestEachTakesADueCheckpointBetweenItsItems(t *testing.T) {
	run := rig.New(t, rig.Filler(1, 1), config.Options{CheckpointEvery: 1})
	var got []int
	rig.Must(t, job.Each(t.Context(), run.Job, []int{3, 1, 2}, func(n int) int { return -n }, func(n int) error {
		got = append(got, n)
		return nil
	}))
	rig.Must(t, run.Checkpoint())
	rig.Must(t, run.Close())
	if checkpoints := len(run.Monitor.Snapshot().Events); !slices.Equal(got, []int{-3, -1, -2}) || checkpoints < 2 {
		t.Errorf("got %v, and %d checkpoints with the last", got, checkpoints)
	}
}
