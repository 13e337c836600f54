package fileMirror

import (
	"errors"

	"sherd/fileMirror/internal/ewf"
)

// What a container or a device tells beside the disk's bytes.

// e01 returns nil for evidence of any other kind.
func (e *Evidence) e01() *ewf.Image {
	c, ok := e.access.(*cache)
	if !ok {
		return nil
	}
	image, _ := c.source.(*ewf.Image)
	return image
}

// SectorSize returns the size that an E01 image or a block device states, and zero for evidence that states none.
func (e *Evidence) SectorSize() int64 {
	if image := e.e01(); image != nil {
		return image.SectorSize()
	}
	return deviceSectorSize(e.files[0])
}

// Warning says why a part of the container cannot be read. It is empty if the container is whole.
func (e *Evidence) Warning() string {
	if image := e.e01(); image != nil {
		return image.Warning()
	}
	return ""
}

// markUnrecovered marks as unreadable what a log of ewfrecover lists.
func (e *Evidence) markUnrecovered(log string) error {
	image := e.e01()
	if image == nil {
		return errors.New("that is a log of ewfrecover: give it with the E01 image that ewfrecover wrote")
	}
	lost, err := image.Unrecovered(log)
	e.damage.add(lost...)
	return err
}
