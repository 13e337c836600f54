// Package shard splits the survey of a case among several machines, and merges what they find.
//
// A shard surveys one window of the image, and recovers the contiguous files that start there. It is a case of its own in a
// folder of the main one. It does not reassemble, since it could not see the rivals in other windows.
package shard

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/store"
)

// Options returns those of a shard, counted from 1, once it is sure that this machine sees the case's evidence.
func Options(main *config.Config, number int) (options config.Options, err error) {
	if main.Shards == 0 || main.Shard() != 0 {
		return options, fmt.Errorf("%q has no shards: name a folder that 'sherd cluster submit' has made", main.Out)
	}
	if number < 1 || number > main.Shards {
		return options, fmt.Errorf("there is no shard %d: choose from 1 to %d", number, main.Shards)
	}
	settings, err := store.ReadSettings(main.Out)
	if err != nil {
		return options, err
	}
	image, err := evidence.Open(main)
	if err != nil {
		return options, err
	}
	defer image.Close()
	options = main.ForShard(number, folder(main.Out, number))
	given := filepath.Join(main.Out, store.BlockmapName)
	if _, err := os.Stat(given); err == nil {
		options.Blockmap = given
	}
	return options, (&store.Case{Settings: settings}).Check(image, main)
}

// Unfinished returns the numbers of a case's shards that have not run to their end.
func Unfinished(c *store.Case) (numbers []int, err error) {
	for number := 1; number <= c.Settings.Shards; number++ {
		state, _, err := checkpoint.Load[store.Head](store.Of(folder(c.Dir, number)))
		if errors.Is(err, checkpoint.ErrNewer) {
			return nil, fmt.Errorf("shard %d: %w", number, err)
		}
		if err != nil || state == nil || !state.Head.Progress.Finished {
			numbers = append(numbers, number)
		}
	}
	return numbers, nil
}

// CheckFinished names the shards that a merge would lack.
func CheckFinished(c *store.Case) error {
	numbers, err := Unfinished(c)
	if err != nil || numbers == nil {
		return err
	}
	var names []string
	for _, number := range numbers {
		names = append(names, strconv.Itoa(number))
	}
	const lack = "of %d shards these are missing or unfinished: %s; wait for them, or run 'sherd cluster resubmit' on %q"
	return fmt.Errorf(lack, c.Settings.Shards, strings.Join(names, ", "), c.Dir)
}

func folder(dir string, number int) string {
	return filepath.Join(dir, "shards", fmt.Sprintf("%04d", number))
}

// cut cuts between chunks, so that the shards see the same ones as a single run.
func cut(window core.Run, number, shards int) core.Run {
	border := func(n int) int64 {
		return min(evidence.Chunks(window)*int64(n)/int64(shards)*evidence.ChunkSize, window.Length)
	}
	return core.Run{Offset: window.Offset + border(number-1), Length: border(number) - border(number-1)}
}

// Narrow applies the options' shards to the window of an image.
func Narrow(image *evidence.Image, options *config.Config) error {
	if most := evidence.Chunks(image.Window); int64(options.Shards) > most {
		return fmt.Errorf("%d shards are too many: each takes at least 1 MiB, so give --shards %d or fewer", options.Shards, most)
	}
	if options.Shard() != 0 {
		image.Window = cut(image.Window, options.Shard(), options.Shards)
	}
	return nil
}
