package phases

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/casefolder"
)

// A shard surveys one window of a case's image, and recovers the contiguous files that start there. It is a case of
// its own in a folder of the main one. It does not reassemble, since it could not see the rivals in other windows.

// Prepare creates a case with Options.Shards, and reads next to nothing of the image. Once every shard has run,
// Resume merges them and goes on.
func Prepare(options Options) error {
	e, err := New(options)
	if err != nil {
		return err
	}
	defer e.release()
	return e.writer.Close()
}

// OpenShard starts or resumes a shard, counted from 1. The options should come from RecordedOptions of the main case.
// Run must follow. A finished shard gives ErrFinished.
func OpenShard(options Options, number int) (*Engine, error) {
	if options.Shards == 0 || options.shard != 0 {
		return nil, fmt.Errorf("%q has no shards: name a folder that 'sherd cluster submit' has made", options.Out)
	}
	if number < 1 || number > options.Shards {
		return nil, fmt.Errorf("there is no shard %d: choose from 1 to %d", number, options.Shards)
	}
	main := options.Out
	if err := checkSameImage(options); err != nil {
		return nil, err
	}
	options.Out, options.shard = shardFolder(main, number), number
	if casefolder.HoldsCase(options.Out) {
		return Resume(options)
	}
	given := filepath.Join(main, blockmapName)
	if _, err := os.Stat(given); err == nil {
		options.Blockmap = given
	}
	return New(options)
}

// checkSameImage makes sure that this machine sees the case's evidence under its path.
func checkSameImage(options Options) error {
	settings, err := readSettings(options.Out)
	if err != nil {
		return err
	}
	e, err := openEvidence(options)
	if err != nil {
		return err
	}
	defer e.release()
	return e.checkSameCase(&storedCase{settings: settings})
}

// UnfinishedShards returns the numbers of a case's shards that have not run to their end. There are none once the case
// can go on without its shards, which may then be deleted.
func UnfinishedShards(dir string) (numbers []int, err error) {
	stored, err := readCaseFolder(dir, storeOf(dir))
	if err != nil {
		return nil, err
	}
	if state := stored.state; state != nil && (state.Head.Progress.Healed || len(state.Tables[blockmapList]) > 0) {
		return nil, nil
	}
	for number := 1; number <= stored.settings.Shards; number++ {
		state, _, err := checkpoint.Load[head](storeOf(shardFolder(dir, number)))
		if errors.Is(err, checkpoint.ErrNewer) {
			return nil, fmt.Errorf("shard %d: %w", number, err)
		}
		if err != nil || state == nil || !state.Head.Progress.Finished {
			numbers = append(numbers, number)
		}
	}
	return numbers, nil
}

func shardFolder(dir string, number int) string {
	return filepath.Join(dir, "shards", fmt.Sprintf("%04d", number))
}

func chunksIn(window core.Run) int64 { return (window.Length + chunkSize - 1) / chunkSize }

// shardWindow cuts between chunks, so that the shards see the same ones as a single run.
func shardWindow(window core.Run, number, shards int) core.Run {
	border := func(n int) int64 { return min(chunksIn(window)*int64(n)/int64(shards)*chunkSize, window.Length) }
	return core.Run{Offset: window.Offset + border(number-1), Length: border(number) - border(number-1)}
}

// narrowToShard applies the options' shards to the window.
func (e *Engine) narrowToShard() error {
	if o := &e.options; int64(o.Shards) > chunksIn(e.window) {
		return fmt.Errorf("%d shards are too many: each takes at least 1 MiB, so give --shards %d or fewer", o.Shards, chunksIn(e.window))
	} else if o.shard != 0 {
		e.window = shardWindow(e.window, o.shard, o.Shards)
	}
	return nil
}
