package phases

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/core/classify"
	"sherd/phases/internal/casefolder"
)

// Fault is one thing that Verify or Extract found wrong with a case.
type Fault = casefolder.Fault

// lockedCase is a case with its evidence, opened to be checked or copied from. Its engine never runs.
type lockedCase struct {
	*Engine
	stored storedCase
	// otherImage is set if the evidence has the right size, but fails the check that a resume makes.
	otherImage error
}

// lockCase writes nothing. The caller must release the case.
func lockCase(options Options) (c lockedCase, err error) {
	c.stored.settings, err = readSettings(options.Out)
	if err != nil {
		return c, err
	}
	if _, err := os.Stat(options.Image); errors.Is(err, fs.ErrNotExist) {
		return c, fmt.Errorf("image %q is not there: say where it is now with --image", options.Image)
	}
	options.Classifier = classify.Options{} // a model that has moved is no obstacle
	c.Engine, err = reopenEvidence(options, &c.stored.settings)
	if err != nil {
		return c, err
	}
	c.folder, err = casefolder.Open(options.Out)
	if err == nil {
		c.stored.manifest, err = casefolder.ReadManifest(options.Out)
	}
	c.stored.state, _, _ = checkpoint.Load[head](storeOf(options.Out)) // the files can be checked without it
	c.otherImage = c.checkSameCase(&c.stored)
	if c.imageSize != c.stored.settings.ImageSize {
		err = c.otherImage
	}
	if err != nil {
		c.release()
	}
	return c, err
}

// imageOf returns the evidence as it was when a file was written.
func (c *lockedCase) imageOf(record *core.Record) io.ReaderAt {
	if holdsStandIns(record) {
		return masked{c.evidence, c.stored.unreadable()}
	}
	return c.evidence
}
