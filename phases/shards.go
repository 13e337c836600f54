package phases

import (
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/shard"
	"sherd/phases/internal/store"
)

// Prepare creates a case with Options.Shards, and reads next to nothing of the image. Once every shard has run,
// Resume merges them and goes on.
func Prepare(options Options) error {
	run, err := schedule.New(options)
	if err != nil {
		return err
	}
	return run.Close()
}

// OpenShard starts or resumes a shard, counted from 1. The options should come from RecordedOptions of the main case.
// Run must follow. A finished shard gives ErrFinished.
func OpenShard(options Options, number int) (*Engine, error) {
	options, err := shard.Options(&config.Config{Options: options}, number)
	if err != nil {
		return nil, err
	}
	if casefolder.HoldsCase(options.Out) {
		return Resume(options)
	}
	return New(options)
}

// UnfinishedShards returns the numbers of a case's shards that have not run to their end. There are none once the case
// can go on without its shards, which may then be deleted.
func UnfinishedShards(dir string) (numbers []int, err error) {
	stored, err := store.Read(dir)
	if err == nil {
		err = stored.ChooseStart()
	}
	if err != nil || stored.Progress().Healed || stored.Surveyed() {
		return nil, err
	}
	return shard.Unfinished(stored)
}
