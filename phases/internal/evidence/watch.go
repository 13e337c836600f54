package evidence

import (
	"context"
	"fmt"
	"sync"

	"sherd/core"
)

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
