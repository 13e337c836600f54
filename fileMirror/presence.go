package fileMirror

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"sherd/core"
)

const (
	// probePlaces is how many places of a file must all fail before it counts as gone, and not as damaged.
	probePlaces = 16
	probeSize   = 4096
)

// watchedFile is one file or device of the evidence. When a read fails, it tells a bad sector from a file that has gone
// away. Every container reads through it.
type watchedFile struct {
	file   *os.File
	size   int64
	damage *damage

	probing sync.Mutex
	// goodPlace is the place that last answered. It is tried first, to spare a failing disk.
	goodPlace int64
}

// ReadAt implements io.ReaderAt. Once the evidence is gone it fails at once, since each try may take a long timeout.
func (f *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.damage.gone(); err != nil {
		return 0, err
	}
	n, err := f.file.ReadAt(p, offset)
	if n < len(p) {
		f.checkPresence()
	}
	return n, err
}

// checkSize returns how many bytes the file still has. Fewer than it had mean that the evidence is gone.
func (f *watchedFile) checkSize() int64 {
	size, err := f.file.Seek(0, io.SeekEnd)
	if err != nil {
		f.vanish(err)
		return 0
	}
	if size < f.size {
		f.damage.vanish(fmt.Errorf("%q has shrunk from %d to %d bytes", f.file.Name(), f.size, size))
	}
	return size
}

// checkPresence follows a failed read. It reports whether any of the file can still be read.
func (f *watchedFile) checkPresence() bool {
	if f.checkSize() == 0 {
		return false
	}
	f.probing.Lock()
	defer f.probing.Unlock()
	if f.damage.gone() != nil {
		return true
	}
	var failure error
	for i := range int64(probePlaces) {
		place := (f.goodPlace + i) % probePlaces
		offset := f.size / probePlaces * place &^ (probeSize - 1)
		// A rescue map forbids reading what it marks on a device. In a container's file, offsets are not those of the disk.
		length, lost := f.damage.stretch(core.Run{Offset: offset, Length: probeSize})
		if (lost || length < probeSize) && isDevice(f.file) {
			continue
		}
		failure = probe(f.file, offset)
		if failure == nil {
			f.goodPlace = place
			return true
		}
	}
	if failure != nil {
		f.vanish(failure)
	}
	return failure == nil
}

func (f *watchedFile) vanish(cause error) {
	f.damage.vanish(fmt.Errorf("%q cannot be read any more (%w)", f.file.Name(), cmp.Or(errors.Unwrap(cause), cause)))
}

// probeCached is a probe that the system may answer from its cache.
func probeCached(file *os.File, offset int64) error {
	_, err := file.ReadAt(make([]byte, 1), offset)
	return err
}
