package phases

import (
	"context"
	"runtime"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/closedcase"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/arena"
	"sherd/phases/internal/survey/blockhash"
)

// RecordedSignatures returns the Options.Signatures of the case in a folder.
func RecordedSignatures(dir string) (string, error) {
	s, err := store.ReadSettings(dir)
	return string(s.Signatures), err
}

// RecordedOptions returns the options with which the case in a folder was last run, for Resume. Its types are looked
// up in formats. The image is looked for where it was, at the same place relative to the folder, and inside the folder.
func RecordedOptions(dir string, formats []core.Format) (Options, error) {
	s, err := store.ReadSettings(dir)
	if err != nil {
		return Options{}, err
	}
	return config.Recorded(&s.Settings, dir, formats)
}

// Inspect reads a case without its image, and changes nothing.
func Inspect(dir string) (*Case, error) {
	c, err := closedcase.Open(dir)
	if err != nil {
		return nil, err
	}
	return c.Describe()
}

// Verify rebuilds each file of the case in options.Out from its runs, and checks it against the manifest and the copy
// in the folder. The options should come from RecordedOptions. It changes nothing.
func Verify(ctx context.Context, options Options) (*Verification, error) {
	c, err := closedcase.OpenWithEvidence(options)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.Verify(ctx)
}

// Extract copies listed files from the image into the case in options.Out, under the names that a carve gives them.
// The options should come from RecordedOptions. The manifest stays as it is, and no file is overwritten.
func Extract(ctx context.Context, options Options, selection Selection) (*Extraction, error) {
	c, err := closedcase.OpenWithEvidence(options)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.Extract(ctx, selection)
}

// ReadPartitions returns the partition table of an image. An unreadable sector of evidence counts as zeros.
func ReadPartitions(image core.Image) (table partition.Table, err error) {
	return evidence.ReadPartitions(image)
}

// MapBlocks reads the whole image, and returns a blockmap in which the blank and the duplicate blocks are marked and
// nothing is covered. Its large tables lie in unnamed files in the scratch folder. progress is told how far it has read.
func MapBlocks(
	ctx context.Context, opened *fileMirror.Evidence, grid core.Grid, scratch string, progress func(offset int64),
) (*fileMirror.Blockmap, error) {
	marker := blockhash.Marker{
		Image: opened, Workers: runtime.GOMAXPROCS(0), Scratch: arena.New(scratch, 0),
		Between: func() error { return opened.CheckPresence() },
	}
	return marker.MapImage(ctx, grid, progress)
}
