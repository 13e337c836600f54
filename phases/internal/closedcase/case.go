// Package closedcase opens a stopped or finished case without running it.
package closedcase

import (
	"io"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/store"
	"sherd/phases/internal/validate"
)

// Case gives a case's files and candidates, and with its evidence also their bytes. Only Extract writes anything.
type Case struct {
	stored *store.Case

	// The rest is set by OpenWithEvidence.
	options *config.Config
	folder  *casefolder.Folder
	image   *evidence.Image
	checker *validate.Checker
	// otherImage is set if the evidence has the right size, but fails the check that a resume makes.
	otherImage error
}

// Open reads a case without its image. It takes no lock, so a run may be at work in it.
func Open(dir string) (*Case, error) {
	stored, err := store.Read(dir)
	return &Case{stored: stored}, err
}

// OpenWithEvidence also opens the image, and keeps runs out of the case until Close.
func OpenWithEvidence(options config.Options) (c *Case, err error) {
	c = &Case{options: &config.Config{Options: options}}
	c.stored, c.folder, err = store.Lock(options.Out)
	if err != nil {
		return nil, err
	}
	c.image, err = evidence.Reopen(c.options, c.stored.Settings.Sample)
	if err == nil {
		c.checker, err = validate.New(c.image, c.options)
		c.otherImage = c.stored.Check(c.image, c.options)
		if c.image.Size() != c.stored.Settings.ImageSize {
			err = c.otherImage
		}
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close releases what OpenWithEvidence has taken.
func (c *Case) Close() {
	if c.image != nil {
		c.image.Close()
	}
	c.folder.Release()
}

// Read returns a copy of up to n bytes from an offset of a layout.
func (c *Case) Read(runs []core.Run, offset int64, n int) []byte {
	return c.image.Read(runs, offset, n)
}

// Preview draws a layout as a picture, if its type has previews.
func (c *Case) Preview(format string, runs []core.Run, side int) (core.Preview, bool) {
	return c.checker.Preview(format, runs, side)
}

// Evaluate checks any layout as a file of a type, and commits nothing.
func (c *Case) Evaluate(format string, runs []core.Run) (candidate.Attempt, bool) {
	return c.checker.Evaluate(format, runs)
}

// imageOf returns the evidence as it was when a file was written.
func (c *Case) imageOf(record *core.Record) io.ReaderAt {
	if evidence.HoldsStandIns(record) {
		return evidence.Masked{Image: c.image, Lost: c.stored.Progress().Unread}
	}
	return c.image
}
