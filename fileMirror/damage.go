package fileMirror

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"sherd/core"
)

// damage is the growing set of unreadable ranges. Readers take no lock: each change publishes a new list.
type damage struct {
	writing sync.Mutex
	runs    atomic.Pointer[[]core.Run] // sorted and merged
	// absence says why the evidence as a whole has gone, if it has.
	absence atomic.Pointer[error]
	// news has an entry if either has changed since it was last taken.
	news chan struct{}
}

func (d *damage) gone() error {
	if err := d.absence.Load(); err != nil {
		return *err
	}
	return nil
}

// vanish keeps the first reason.
func (d *damage) vanish(reason error) {
	if d.absence.CompareAndSwap(nil, &reason) {
		d.announce()
	}
}

func (d *damage) announce() {
	select {
	case d.news <- struct{}{}:
	default:
	}
}

func (d *damage) list() []core.Run {
	if runs := d.runs.Load(); runs != nil {
		return *runs
	}
	return nil
}

func (d *damage) add(runs ...core.Run) {
	runs = slices.DeleteFunc(slices.Clone(runs), d.holds)
	if len(runs) == 0 {
		return
	}
	d.writing.Lock()
	defer d.writing.Unlock()
	all := slices.Concat(d.list(), runs)
	slices.SortFunc(all, func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
	merged := all[:1]
	for _, run := range all[1:] {
		if last := &merged[len(merged)-1]; run.Offset <= last.End() {
			last.Length = max(last.End(), run.End()) - last.Offset
		} else {
			merged = append(merged, run)
		}
	}
	merged = slices.Clip(merged)
	d.runs.Store(&merged)
	d.announce()
}

// holds reports that no byte of a run is readable.
func (d *damage) holds(run core.Run) bool {
	length, lost := d.stretch(run)
	return run.Length <= 0 || lost && length == run.Length
}

// stretch says whether the first byte of a run is lost, and for how much of the run the same is true.
func (d *damage) stretch(run core.Run) (length int64, lost bool) {
	runs := d.list()
	i := sort.Search(len(runs), func(i int) bool { return runs[i].End() > run.Offset })
	switch {
	case i == len(runs):
		return run.Length, false
	case runs[i].Offset <= run.Offset:
		return min(run.Length, runs[i].End()-run.Offset), true
	default:
		return min(run.Length, runs[i].Offset-run.Offset), false
	}
}

// eachReadable hands over the parts of a run that are not known to be lost.
func (d *damage) eachReadable(run core.Run, do func(core.Run)) {
	for run.Length > 0 {
		length, lost := d.stretch(run)
		if !lost {
			do(core.Run{Offset: run.Offset, Length: length})
		}
		run = core.Run{Offset: run.Offset + length, Length: run.Length - length}
	}
}

// clip returns the part of a run that lies in an image of the given size.
func clip(run core.Run, size int64) core.Run {
	start := min(max(run.Offset, 0), size)
	return core.Run{Offset: start, Length: max(min(run.End(), size)-start, 0)}
}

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
