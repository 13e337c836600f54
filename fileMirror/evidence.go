// Package fileMirror is the engine's view of the evidence: its bytes, the state of each block, and the apparent
// image that is left when covered blocks are hidden.
package fileMirror

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"sherd/core"
)

// Evidence is a raw image behind one shared read-only mapping. It is a core.Image. The system pages it in and out,
// so it may be larger than memory.
type Evidence struct {
	file *os.File
	data core.MemoryImage
}

// Options say how evidence is opened.
type Options struct {
	// FollowBacking allows a qcow2 image to name other files that it is based on.
	FollowBacking bool
	// RescueMap is the path of a ddrescue map file, if any. What it does not list as rescued is unreadable.
	RescueMap string
}

// Unreadable returns, sorted and merged, the ranges found unreadable so far. They read as zeros.
func (e *Evidence) Unreadable() []core.Run { return nil }

// Open maps the raw image at path, read-only.
func Open(path string, _ Options) (*Evidence, error) {
	// Without O_NONBLOCK a named pipe would hang the call.
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("image %q does not exist: check the path", path)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("image %q is not readable by this user: grant read permission, or run as its owner", path)
	case err != nil:
		return nil, fmt.Errorf("cannot open the image: %w", err)
	}
	data, err := mapWhole(file)
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("image %q %w", path, err)
	}
	return &Evidence{file: file, data: data}, nil
}

func mapWhole(file *os.File) ([]byte, error) {
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("is a folder: name the disk image inside it")
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, errors.New("is a stream, and carving needs random access: save it to a file first")
	}
	if size == 0 {
		return nil, errors.New("is empty: check that the acquisition finished")
	}
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot be mapped (%w): copy it to a local file system", err)
	}
	return data, nil
}

// Close releases the mapping. No span may be used afterwards.
func (e *Evidence) Close() error { return errors.Join(unix.Munmap(e.data), e.file.Close()) }

// Size implements core.Image.
func (e *Evidence) Size() int64 { return e.data.Size() }

// Span implements core.Image.
func (e *Evidence) Span(offset, limit int64) []byte { return e.data.Span(offset, limit) }

// IsHole reports that a run of a sparse image stores no data, so it is all zeros and need not be read.
func (e *Evidence) IsHole(run core.Run) bool {
	next, err := unix.Seek(int(e.file.Fd()), run.Offset, unix.SEEK_DATA)
	return errors.Is(err, unix.ENXIO) || err == nil && next >= run.End()
}

// ReadAhead starts to fetch a run from the disk without waiting for it.
func (e *Evidence) ReadAhead(run core.Run) { e.advise(run, unix.MADV_WILLNEED) }

// Load maps the pages of a run in one call, which is cheaper than a fault for every few pages.
func (e *Evidence) Load(run core.Run) { e.advise(run, adviceLoad) }

// Release unmaps the pages of a run, so that page tables do not grow with the image. The run stays readable.
func (e *Evidence) Release(run core.Run) { e.advise(run, unix.MADV_DONTNEED) }

func (e *Evidence) advise(run core.Run, advice int) {
	start := max(run.Offset, 0) &^ int64(os.Getpagesize()-1)
	if end := min(run.End(), e.Size()); start < end {
		_ = unix.Madvise(e.data[start:end], advice) // only a hint
	}
}

// Sample returns a SHA-256 over both ends of the image and 256 pages spread between them. It tells one image from
// another in a moment; it does not prove that nothing has changed.
func (e *Evidence) Sample() []byte {
	const ends, pages, pageSize = 64 << 10, 256, 4 << 10
	hash := sha256.New()
	hash.Write(core.Read(e, core.Run{Length: ends}))
	for i := range int64(pages) {
		hash.Write(core.Read(e, core.Run{Offset: e.Size() / pages * i, Length: pageSize}))
	}
	hash.Write(core.Read(e, core.Run{Offset: max(e.Size()-ends, 0), Length: ends}))
	return hash.Sum(nil)
}
