package fileMirror

import (
	"errors"
	"fmt"
	"io"
	"os"

	"sherd/core/textfile"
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

// openWithLog opens evidence whose rescue map may be a log of ewfrecover.
func (e *Evidence) openWithLog(path string, options Options) error {
	logPath := options.RescueMap
	log := readRecoveryLog(logPath)
	if log == "" {
		return e.open(path, options)
	}
	options.RescueMap = ""
	if err := e.open(path, options); err != nil {
		return err
	}
	if err := e.markUnrecovered(log); err != nil {
		return fmt.Errorf("does not fit the log %q: %w", logPath, err)
	}
	return nil
}

// readRecoveryLog returns "" for anything but a log of ewfrecover. It leaves a pipe, and all errors, to the reader of maps.
func readRecoveryLog(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxRescueMapBytes))
	if err == nil {
		text, err = textfile.Decode(text)
	}
	if err != nil || !ewf.IsRecoveryLog(string(text)) {
		return ""
	}
	return string(text)
}

func (e *Evidence) markUnrecovered(log string) error {
	image := e.e01()
	if image == nil {
		return errors.New("that is a log of ewfrecover: give it with the E01 image that ewfrecover wrote")
	}
	lost, err := image.Unrecovered(log)
	e.damage.add(lost...)
	return err
}
