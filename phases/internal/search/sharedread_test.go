package search

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"

	"sherd/core"
	"sherd/fileMirror"
)

// watchedImage is all zeros, and notes how far behind the furthest read any other has been.
type watchedImage struct {
	lock          sync.Mutex
	furthest, lag int64
}

func (*watchedImage) Size() int64 { return 64 * sharedStretch }

func (w *watchedImage) Span(offset, limit int64) []byte {
	w.lock.Lock()
	defer w.lock.Unlock()
	w.furthest = max(w.furthest, offset)
	w.lag = max(w.lag, w.furthest-offset)
	return make([]byte, min(limit, core.SectorSize))
}

func sweepingPool(image core.Image) *Pool {
	grid := core.Grid{BlockSize: sharedStretch / 8, ImageSize: image.Size()}
	disk := NewDisk(image, fileMirror.NewBlockmap(grid, nil), core.Run{Length: image.Size()}, nil)
	return NewPool(disk, &core.Format{Plan: func(pool core.Pool) func() core.Strategy {
		for b := range grid.Blocks() {
			pool.Image().Span(grid.Start(b), 1)
		}
		return nil
	}}, nil)
}

func TestPlannersShareOneSweep(t *testing.T) {
	const planners = 5
	for _, workers := range []int{1, 2, 8} {
		var image watchedImage
		var running sync.WaitGroup
		shared := NewSharedRead(planners, workers)
		for i := range planners {
			running.Go(func() { shared.Prepare(t.Context(), i, sweepingPool(&image)) })
		}
		running.Wait()
		if image.lag > 2*sharedStretch || image.furthest < image.Size()-sharedStretch {
			t.Errorf("%d workers read up to %d, and as much as %d bytes apart", workers, image.furthest, image.lag)
		}
	}
}

func TestInterruptEndsTheWaitForAPlannerThatNeverStarts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var image watchedImage
		ctx, interrupt := context.WithCancel(t.Context())
		go NewSharedRead(2, 2).Prepare(ctx, 0, sweepingPool(&image))
		synctest.Wait()
		if image.furthest >= 2*sharedStretch {
			t.Errorf("it has run ahead to %d", image.furthest)
		}
		interrupt() // the test fails if the goroutine is left blocked
	})
}
