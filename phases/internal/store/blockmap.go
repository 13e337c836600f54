package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/support/runlist"
)

// BlockmapName is the file through which the operator sees and edits the coverage.
const BlockmapName = "blockmap"

// WriteBlockmap stores a copy in which the files off the grid are covered too.
func (s *Saver) WriteBlockmap(found *findings.Findings, withReservations bool) error {
	if s.Blockmap == nil {
		return nil
	}
	stored, err := fileMirror.DecodeBlockmap(s.Blockmap, s.NewArena())
	if err != nil {
		return err
	}
	defer runtime.KeepAlive(stored) // its tables go with it
	for _, run := range slices.Concat(found.Files.List...) {
		stored.Cover(run)
	}
	stored.Apply(found.Edits)
	for i := 0; withReservations && i < len(found.Candidates); i++ {
		for _, run := range found.Candidates[i].Reserved {
			stored.Reserve(run)
		}
	}
	data, err := stored.Encode()
	if err != nil {
		return fmt.Errorf("cannot encode the blockmap: %w", err)
	}
	return s.Folder.PutDurably(BlockmapName, data)
}

func readBlockmap(path string) (*fileMirror.Blockmap, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return fileMirror.DecodeBlockmap(data, nil)
}

// readEdits finds what the operator has changed in the blockmap. Without that file the last known edits stand.
func (c *Case) readEdits() error {
	path := filepath.Join(c.Dir, BlockmapName)
	blockmap, err := readBlockmap(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		c.Edits = c.Progress().Edits
	case err != nil:
		return fmt.Errorf("%s: %w", path, err)
	case blockmap.Grid().ImageSize != c.Settings.ImageSize:
		return fmt.Errorf("%s is the blockmap of another image: put the case's own back, or delete it", path)
	case len(c.Progress().Agenda) > 0:
		c.Edits = unrounded(blockmap, c.Progress().Edits)
	default:
		c.Edits = blockmap.Edits()
	}
	return nil
}

// unrounded returns the known edits if a stored blockmap shows just those, rounded to its grid, and else its own.
// It changes the blockmap.
func unrounded(stored *fileMirror.Blockmap, known fileMirror.Edits) fileMirror.Edits {
	found := stored.Edits()
	if !runlist.Inside(slices.Concat(known.Covered, known.Uncovered), stored.Grid().ImageSize) {
		return found
	}
	stored.Apply(fileMirror.Edits{Covered: found.Uncovered, Uncovered: found.Covered})
	stored.Apply(known)
	if stored.Edits().Equal(found) {
		return known
	}
	return found
}

// FreesUnsurveyed reports that some edits uncover a range in which no header may have been looked for.
func (c *Case) FreesUnsurveyed(edits fileMirror.Edits) bool {
	freed := func(was core.Run) bool { return !runlist.Covers(edits.Covered, was) }
	return c.Checkpoint != nil && c.Checkpoint.Head.Survey.Selective && slices.ContainsFunc(c.Progress().Edits.Covered, freed)
}

// ReadGiven returns all that the options' blockmap covers as edits of the operator's, and an encoded blockmap that holds
// only those. A case that starts with it keeps them even if it never reaches a checkpoint.
func ReadGiven(image *evidence.Image, options *config.Config) (edits fileMirror.Edits, encoded []byte, err error) {
	const cure = "make one with 'sherd blockmap create'"
	if options.Blockmap == "" {
		return edits, nil, nil
	}
	given, err := readBlockmap(options.Blockmap)
	if err != nil {
		return edits, nil, fmt.Errorf("cannot use the blockmap %q (%w): %s", options.Blockmap, err, cure)
	}
	sample := image.Identity.Sample
	edits.Covered = given.Coverage()
	if options.Shard() != 0 { // the map is the main case's: its image is known to be this one, and it may show files too
		sample = given.Sample
		edits.Covered = given.Edits().Covered
	}
	if err := given.CheckImage(image.Size(), sample); err != nil {
		return edits, nil, fmt.Errorf("the blockmap %q %w: %s", options.Blockmap, err, cure)
	}
	bare := fileMirror.NewBlockmap(given.Grid(), nil)
	bare.Sample = image.Identity.Sample
	bare.Apply(edits)
	encoded, err = bare.Encode()
	return edits, encoded, err
}
