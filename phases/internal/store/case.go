package store

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
)

// Settings is the stored form of a case's settings.
type Settings struct {
	config.Settings
	// Pages is as in evidence.Identity.
	Pages []uint64 `cbor:"marks,omitempty"`
}

// Of returns the checkpoint folder of a case.
func Of(dir string) *checkpoint.Store {
	return checkpoint.NewStore(filepath.Join(dir, casefolder.CheckpointName))
}

// ReadSettings fails unless a folder holds a case that this release can open.
func ReadSettings(dir string) (Settings, error) {
	settings, err := checkpoint.ReadSettings[Settings](Of(dir))
	switch {
	case errors.Is(err, checkpoint.ErrDamaged):
		const cure = "restore checkpoint/settings from a copy, or carve again into a new folder"
		return settings, fmt.Errorf("the settings of the case %q are damaged: %s", dir, cure)
	case errors.Is(err, checkpoint.ErrNewer), errors.Is(err, fs.ErrPermission):
		return settings, fmt.Errorf("cannot open the case %q: %w", dir, err)
	case err != nil:
		return settings, fmt.Errorf("%q holds no case: name a folder that 'sherd carve' has made", dir)
	}
	return settings, nil
}

// Case is what a case folder holds, read without its image.
type Case struct {
	Dir      string
	Store    *checkpoint.Store
	Settings Settings
	Manifest []casefolder.Listed
	// Checkpoint is nil if there is none, or ChooseStart has dropped it.
	Checkpoint *checkpoint.Checkpoint[Head]
	// ChooseStart sets the rest. Remarks says why the run starts over, or that a slot was damaged.
	Remarks []string
	Edits   fileMirror.Edits

	damaged  []string
	unusable error
}

// Read changes nothing. A checkpoint that cannot be opened is no error yet, since the files can be checked without it.
func Read(dir string) (c *Case, err error) {
	c = &Case{Dir: dir, Store: Of(dir)}
	c.Settings, err = ReadSettings(dir)
	if err != nil {
		return nil, err
	}
	c.Manifest, err = casefolder.ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	c.Checkpoint, c.damaged, c.unusable = checkpoint.Load[Head](c.Store)
	return c, nil
}

// Lock is Read for a caller that keeps other runs out until it releases the folder.
func Lock(dir string) (*Case, *casefolder.Folder, error) {
	if _, err := ReadSettings(dir); err != nil {
		return nil, nil, err
	}
	folder, err := casefolder.Open(dir)
	if err != nil {
		return nil, nil, err
	}
	c, err := Read(dir)
	if err != nil {
		folder.Release()
	}
	return c, folder, err
}

// ChooseStart decides whether a run can go on from the checkpoint, and reads the operator's edits.
func (c *Case) ChooseStart() error {
	if c.unusable != nil {
		return fmt.Errorf("cannot open the case %q: %w", c.Dir, c.unusable)
	}
	names := strings.Join(c.damaged, " and ")
	switch {
	case c.LostLines():
		c.startOver("the manifest has lost lines")
	case c.Checkpoint != nil && c.damaged != nil:
		other := c.Checkpoint.Time.Format(time.RFC3339)
		c.Remarks = []string{fmt.Sprintf("checkpoint %s is damaged, so the other, from %s, is used", names, other)}
	case c.damaged != nil:
		c.startOver(fmt.Sprintf("no checkpoint is whole (%s damaged)", names))
	case c.Checkpoint == nil && (c.Settings.Shards == 0 || c.Settings.Shard != 0): // a merge always starts so
		c.startOver("there is no checkpoint yet")
	}
	err := c.readEdits()
	if err == nil && c.FreesUnsurveyed(c.Edits) {
		c.startOver("the blockmap no longer covers a range that the survey left out")
	}
	return err
}

func (c *Case) startOver(why string) {
	c.Checkpoint = nil
	c.Remarks = []string{why + ", so the run starts over"}
}

// Progress returns that of the checkpoint, or none.
func (c *Case) Progress() *Progress {
	if c.Checkpoint == nil {
		return &Progress{}
	}
	return &c.Checkpoint.Head.Progress
}

// Surveyed reports that the checkpoint has a blockmap.
func (c *Case) Surveyed() bool {
	return c.Checkpoint != nil && len(c.Checkpoint.Tables[blockmapList]) > 0
}

// Finished reports that a run would have nothing to do.
func (c *Case) Finished(contiguousOnly bool) bool {
	p := c.Progress()
	return p.Finished && c.Edits.Equal(p.Edits) && (contiguousOnly || p.Stage != core.PhaseC && !p.Unreassembled)
}

// LostLines reports that the manifest lacks a file that the checkpoint counts as done, and would not carve again.
func (c *Case) LostLines() bool {
	if c.Checkpoint == nil {
		return false
	}
	starts, validated := map[int64]bool{}, 0
	for _, line := range c.Manifest {
		if line.Status == core.Validated {
			starts[line.Runs[0].Offset] = true
			validated++
		}
	}
	for _, record := range c.Progress().Spoiled {
		if len(record.Runs) > 0 {
			starts[record.Runs[0].Offset] = true
		}
	}
	files, _ := checkpoint.ReadList[[]core.Run](c.Checkpoint.Tables[fileList]) // Restore reports a damaged list
	return validated < c.Progress().Listed || slices.ContainsFunc(files, func(runs []core.Run) bool {
		size := core.TotalLength(runs)
		return size > 0 && size >= c.Settings.MinSize && !starts[runs[0].Offset]
	})
}

// IsOf reports that the case was carved from an image.
func (c *Case) IsOf(image *evidence.Image) bool {
	return image.Is(evidence.Identity{Sample: c.Settings.Sample, Pages: c.Settings.Pages}, c.Progress().Unread)
}

// Check refuses other evidence, and options that the stored state does not allow for.
func (c *Case) Check(image *evidence.Image, options *config.Config) error {
	const cure = "name the right one with --image"
	if size := c.Settings.ImageSize; image.Size() != size {
		return fmt.Errorf("image %q has %d bytes, and the case's image had %d: %s", options.Image, image.Size(), size, cure)
	}
	if !c.IsOf(image) {
		return fmt.Errorf("image %q differs from the one that the case was carved from: %s", options.Image, cure)
	}
	return options.Continues(&c.Settings.Settings)
}
