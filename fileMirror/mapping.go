//go:build unix

package fileMirror

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"sherd/core"
)

var pageSize = int64(os.Getpagesize())

// mapping is a raw image file behind one shared read-only mapping, which the system pages in and out.
type mapping struct {
	core.MemoryImage
	watchedFile
}

func newMapping(file *os.File, size int64, damage *damage) (*mapping, error) {
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	return &mapping{data, watchedFile{file: file, size: size, damage: damage}}, err
}

func (m *mapping) unmap() error { return unix.Munmap(m.MemoryImage) }

func (m *mapping) isHole(run core.Run) bool {
	next, err := unix.Seek(int(m.file.Fd()), run.Offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		m.noticeShrinking() // a lost tail gives the same answer as a final hole
		return true
	}
	return err == nil && next >= run.End()
}

func (m *mapping) readAhead(run core.Run) { _ = m.advise(run, unix.MADV_WILLNEED) }

func (m *mapping) release(run core.Run) { _ = m.advise(run, unix.MADV_DONTNEED) }

func (m *mapping) sweep(on bool) {
	advice := unix.MADV_NORMAL
	if on {
		advice = unix.MADV_SEQUENTIAL
	}
	_ = unix.Madvise(m.MemoryImage, advice)
}

func (m *mapping) load(run core.Run) {
	if !m.faults(run) {
		return
	}
	m.noticeShrinking()
	for at := run.Offset &^ (pageSize - 1); at < run.End(); at += pageSize {
		if page := m.pageAt(at); !m.damage.holds(page) && m.faults(page) {
			m.losePage(page)
		}
	}
}

// faults maps the pages of a run, and reports that touching one of them would raise SIGBUS.
func (m *mapping) faults(run core.Run) bool { return errors.Is(m.advise(run, adviceLoad), unix.EFAULT) }

func (m *mapping) advise(run core.Run, advice int) error {
	return unix.Madvise(m.MemoryImage[run.Offset&^(pageSize-1):run.End()], advice)
}

func (m *mapping) pageAt(offset int64) core.Run {
	return clip(core.Run{Offset: offset &^ (pageSize - 1), Length: pageSize}, m.Size())
}

func (m *mapping) mend(addr uintptr) bool {
	offset := addr - uintptr(unsafe.Pointer(unsafe.SliceData(m.MemoryImage)))
	if offset >= uintptr(m.Size()) {
		return false
	}
	m.noticeShrinking()
	m.losePage(m.pageAt(int64(offset)))
	return true
}

func (m *mapping) noticeShrinking() {
	size := m.checkSize()
	if tail := (core.Run{Offset: size, Length: m.Size() - size}); !m.damage.holds(tail) {
		m.lose(tail)
	}
}

// losePage gives up the whole image at once if none of it answers, rather than wait for each page to fail.
func (m *mapping) losePage(page core.Run) {
	if !m.checkPresence() {
		page = core.Run{Length: m.Size()}
	}
	m.lose(page)
}

// lose records a run that ends with a page or with the image. Then it puts zero pages in its place, for the sake of
// spans that were handed out earlier.
func (m *mapping) lose(run core.Run) {
	m.damage.add(run)
	if start := (run.Offset + pageSize - 1) &^ (pageSize - 1); start < run.End() {
		// This fails at the system's limit on mappings. New spans avoid the run all the same.
		_, _ = unix.MmapPtr(-1, 0, unsafe.Pointer(&m.MemoryImage[start]), uintptr(run.End()-start),
			unix.PROT_READ, unix.MAP_FIXED|unix.MAP_PRIVATE|unix.MAP_ANON)
	}
}
