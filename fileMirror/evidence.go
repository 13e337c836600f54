// Package fileMirror is the engine's view of the evidence: its bytes, the state of each block, and the apparent
// image that is left when covered blocks are hidden.
package fileMirror

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"sherd/core"
	"sherd/fileMirror/internal/ewf"
)

// Evidence is a disk, opened read-only from whatever holds it. It is a core.Image, safe for concurrent use, and may
// be larger than memory.
type Evidence struct {
	access access
	files  []*os.File // the one that was named comes first
	e01    *ewf.Image // nil for evidence of any other kind
	damage damage
}

// The packages mount and partition look for these.
var _ interface {
	io.ReaderAt
	SectorSize() int64
} = (*Evidence)(nil)

// access is a way to reach the bytes of a disk: a mapping or a cache.
type access interface {
	core.Image
	isHole(core.Run) bool
	readAhead(core.Run)
	load(core.Run)
	release(core.Run)

	// Only a mapping has work to do in these.
	sweep(on bool)
	mend(addr uintptr) bool
	// noticeShrinking is needed because the rest of a last, partial page turns to zeros without a fault.
	noticeShrinking()
	unmap() error
}

// Options say how evidence is opened.
type Options struct {
	// Raw takes the file for a raw disk, whatever its first sector looks like.
	Raw bool
	// FollowBacking allows a qcow2 image to name other files that it is based on.
	FollowBacking bool
	// RescueMap is the path of a ddrescue map file, if any. What it does not list as rescued is unreadable.
	RescueMap string
	// CacheSize bounds the bytes kept of evidence that cannot be mapped; zero means 256 MiB.
	CacheSize int64
}

// Close releases the evidence. No span may be used afterwards.
func (e *Evidence) Close() error {
	var err error
	if e.access != nil {
		err = e.access.unmap()
	}
	for _, file := range e.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

// Size implements core.Image.
func (e *Evidence) Size() int64 { return e.access.Size() }

// Span implements core.Image.
func (e *Evidence) Span(offset, limit int64) []byte {
	if e.damage.list() == nil {
		return e.access.Span(offset, limit)
	}
	length, lost := e.damage.stretch(core.Run{Offset: offset, Length: min(limit, e.Size()-offset)})
	if lost {
		return core.MemoryImage(zeros[:]).Span(0, length)
	}
	return e.access.Span(offset, length)
}

// ReadAt implements io.ReaderAt. Unlike the reading of a span it never faults: what is unreadable is recorded, and reads as
// zeros. It fails if the evidence has gone away.
func (e *Evidence) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, os.ErrInvalid
	}
	for n < len(p) && offset+int64(n) < e.Size() {
		n += e.copySpan(p[n:], offset+int64(n))
	}
	if err := e.damage.gone(); err != nil {
		return 0, err
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// copySpan returns 0 after a fault that it has mended.
func (e *Evidence) copySpan(p []byte, offset int64) int {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		value := recover()
		if fault, ok := value.(interface{ Addr() uintptr }); value != nil && (!ok || !e.Mend(fault.Addr())) {
			panic(value)
		}
	}()
	return copy(p, e.Span(offset, int64(len(p))))
}

// zeros stands in for unreadable data.
var zeros [2 << 20]byte

// IsHole reports that a run of a sparse image stores no data, so it is all zeros and need not be read.
func (e *Evidence) IsHole(run core.Run) bool { return e.access.isHole(run) }

// ReadAhead starts to fetch a run from the disk without waiting for it.
func (e *Evidence) ReadAhead(run core.Run) { e.eachReadable(run, e.access.readAhead) }

// Load brings a run into memory in one go, which is cheaper than piece by piece, and records what is unreadable in it.
func (e *Evidence) Load(run core.Run) { e.eachReadable(run, e.access.load) }

// Sweep says that the evidence is read in order, until done is called. When memory is short, the system then drops
// what has been read rather than what was fetched ahead.
func (e *Evidence) Sweep() (done func()) {
	e.access.sweep(true)
	return func() { e.access.sweep(false) }
}

// Release says that a run is not needed soon, so that page tables do not grow with the image. The run stays readable.
func (e *Evidence) Release(run core.Run) { e.eachReadable(run, e.access.release) }

func (e *Evidence) eachReadable(run core.Run, do func(core.Run)) {
	e.damage.eachReadable(clip(run, e.Size()), do)
}

// Unreadable returns, sorted and merged, the ranges found unreadable so far. They read as zeros, and are listed here
// before those zeros are handed out. The last ends past Size if a rescue map shows that the image lacks the end of its
// disk. The caller must not change the slice.
func (e *Evidence) Unreadable() []core.Run {
	e.access.noticeShrinking()
	return e.damage.list()
}

// Err says why the evidence has gone away, if it has: a file has shrunk, or no part of one can be read any more. It never
// comes back, and what was read since may be zeros.
func (e *Evidence) Err() error {
	e.access.noticeShrinking()
	return e.damage.gone()
}

// CheckPresence is Err in words for the user of a command that keeps no checkpoint.
func (e *Evidence) CheckPresence() error {
	if err := e.Err(); err != nil {
		return fmt.Errorf("the evidence has gone away, since %w: bring it back and run the command again", err)
	}
	return nil
}

// Trouble yields a value when Unreadable or Err has something new. It serves one receiver.
func (e *Evidence) Trouble() <-chan struct{} { return e.damage.news }

// MarkUnreadable adds ranges to Unreadable. They are not read from then on.
func (e *Evidence) MarkUnreadable(runs []core.Run) {
	inside := make([]core.Run, len(runs))
	for i, run := range runs {
		inside[i] = clip(run, e.Size())
	}
	e.damage.add(inside...)
}

// Mend answers a memory fault. If the address lies in the evidence, it records the page as unreadable, or the whole
// lost tail of an image that has shrunk, and reports true: the work that faulted can be done again.
func (e *Evidence) Mend(addr uintptr) bool { return e.access.mend(addr) }

// Sample returns a SHA-256 over both ends of the image and 256 pages spread between them. It tells one image from
// another in a moment; it does not prove that nothing has changed.
func (e *Evidence) Sample() []byte {
	const ends, pages, pageSize = 64 << 10, 256, 4 << 10
	hash := sha256.New()
	add := func(run core.Run) {
		e.ReadAhead(run) // else the system reads megabytes around each page
		_, _ = io.Copy(hash, io.NewSectionReader(e, run.Offset, run.Length))
	}
	add(core.Run{Length: ends})
	for i := range int64(pages) {
		add(core.Run{Offset: e.Size() / pages * i, Length: pageSize})
	}
	add(core.Run{Offset: max(e.Size()-ends, 0), Length: ends})
	return hash.Sum(nil)
}

// SectorSize returns the size that an E01 image or a block device states, and zero for evidence that states none.
func (e *Evidence) SectorSize() int64 {
	if e.e01 != nil {
		return e.e01.SectorSize()
	}
	return deviceSectorSize(e.files[0])
}

// Warning says why a part of the container cannot be read. It is empty if the container is whole.
func (e *Evidence) Warning() string {
	if e.e01 != nil {
		return e.e01.Warning()
	}
	return ""
}
