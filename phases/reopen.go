package phases

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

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
	if c.stored.settings, err = readSettings(options.Out); err != nil {
		return c, err
	}
	if _, err := os.Stat(options.Image); errors.Is(err, fs.ErrNotExist) {
		return c, fmt.Errorf("image %q is not there: say where it is now with --image", options.Image)
	}
	options.Classifier = classify.Options{} // a model that has moved is no obstacle
	if c.Engine, err = openEvidence(options); err != nil {
		return c, err
	}
	if c.otherImage = c.checkSameCase(c.stored.settings); c.imageSize != c.stored.settings.ImageSize {
		err = c.otherImage
	} else if c.folder, err = casefolder.Open(options.Out); err == nil {
		c.stored.manifest, err = casefolder.ReadManifest(options.Out)
	}
	if err != nil {
		c.release()
	}
	return c, err
}
