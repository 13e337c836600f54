package fileMirror

import (
	"bytes"
	"errors"
	"fmt"
)

// CheckImage says why the blockmap is not of the image with this size and Evidence.Sample, if it is not. Without a
// sample on both sides the size decides.
func (m *Blockmap) CheckImage(size int64, sample []byte) error {
	switch {
	case m.grid.ImageSize != size:
		return fmt.Errorf("is for an image of %d bytes, and this one has %d", m.grid.ImageSize, size)
	case m.Sample != nil && sample != nil && !bytes.Equal(m.Sample, sample):
		return errors.New("is for another image of the same size, or for this one with other unreadable ranges")
	}
	return nil
}
