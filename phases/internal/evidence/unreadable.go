package evidence

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"sherd/core"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/support/runlist"
)

// mender is evidence that can answer a memory fault.
type mender interface{ Mend(addr uintptr) bool }

// Retry does work that reads the evidence and can be done twice. If a page faults, it is given up as unreadable
// and the work starts again.
func Retry[T any](image mender, work func() T) (result T) {
	for done := false; !done; {
		func() {
			defer func() {
				value := recover()
				if fault, ok := value.(pipeline.Fault); value != nil && (!ok || !image.Mend(fault.Addr())) {
					panic(value)
				}
			}()
			result = work()
			done = true
		}()
	}
	return result
}

// unreadableDoubt starts the doubt on a file that holds zeros in place of lost data.
const unreadableDoubt = "the evidence is unreadable at image offset"

// Doubts names the first place where a layout holds zeros that stand in for lost data.
func (m *Image) Doubts(runs []core.Run) []string {
	lost := m.Unreadable()
	for _, run := range runs {
		if at := runlist.FirstOverlap(lost, run); at < run.End() {
			return []string{fmt.Sprintf("%s %d", unreadableDoubt, at)}
		}
	}
	return nil
}

// HoldsStandIns reports that a file is known to have zeros in place of unreadable data.
func HoldsStandIns(record *core.Record) bool {
	return slices.ContainsFunc(record.Doubts, func(doubt string) bool { return strings.HasPrefix(doubt, unreadableDoubt) })
}

// Healed tries again what an earlier run could not read, and reports whether any of it can be read now.
func (m *Image) Healed(lost []core.Run) bool {
	buffer := make([]byte, ChunkSize)
	for _, run := range lost {
		for at := run.Offset; at < min(run.End(), m.Size()); at += ChunkSize {
			part := core.Run{Offset: at, Length: min(ChunkSize, run.End()-at, m.Size()-at)}
			if runlist.Covers(m.Unreadable(), part) { // as by a rescue map
				continue
			}
			if _, err := m.ReadAt(buffer[:part.Length], at); err != nil {
				return false
			}
			if !runlist.Covers(m.Unreadable(), part) {
				return true
			}
		}
	}
	return false
}

// Masked is an image as an earlier run saw it, with zeros where that could not read.
type Masked struct {
	Image io.ReaderAt
	Lost  []core.Run
}

// ReadAt leaves the lost ranges alone.
func (m Masked) ReadAt(p []byte, offset int64) (int, error) {
	end := offset + int64(len(p))
	for at := offset; at < end; {
		next := runlist.FirstOverlap(m.Lost, core.Run{Offset: at, Length: end - at})
		if next == at {
			i := slices.IndexFunc(m.Lost, func(run core.Run) bool { return run.End() > at })
			next = min(m.Lost[i].End(), end)
			clear(p[at-offset : next-offset])
		} else if _, err := m.Image.ReadAt(p[at-offset:next-offset], at); err != nil {
			return 0, err
		}
		at = next
	}
	return len(p), nil
}

// Watch tells the operator of the first bad read of a run.
type Watch struct {
	Image *Image
	Warn  func(message string)
	// Known holds the unreadable ranges as of the last call of Note.
	Known  []core.Run
	warned sync.Once
}

// Start returns a context that ends when the evidence goes away.
func (w *Watch) Start(ctx context.Context) (watched context.Context, stop func()) {
	watched, cancel := context.WithCancel(ctx)
	known := core.TotalLength(w.Known)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for watched.Err() == nil {
			lost := w.Image.Unreadable()
			if w.Image.Err() != nil {
				cancel()
			} else if core.TotalLength(lost) > known {
				w.warnOnce(lost)
			}
			select {
			case <-watched.Done():
			case <-w.Image.Trouble():
			}
		}
	})
	return watched, func() {
		cancel()
		watcher.Wait()
	}
}

// Note brings Known up to date, and reports whether it has grown.
func (w *Watch) Note() (grown bool) {
	known := core.TotalLength(w.Known)
	w.Known = w.Image.Unreadable()
	grown = core.TotalLength(w.Known) > known
	if grown {
		w.warnOnce(w.Known)
	}
	return grown
}

func (w *Watch) warnOnce(lost []core.Run) {
	const outcome = "unreadable ranges count as zeros, and report.xml lists them all"
	w.warned.Do(func() {
		w.Warn(fmt.Sprintf("%d bytes of the evidence are unreadable at offset %d: %s", lost[0].Length, lost[0].Offset, outcome))
		if missing := lost[len(lost)-1].End() - w.Image.Size(); missing > 0 {
			w.Warn(fmt.Sprintf("the image ends %d bytes before the disk that its rescue map describes", missing))
		}
	})
}
