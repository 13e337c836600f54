package search

import (
	"context"
	"math"
	"slices"
	"sync"

	"sherd/core"
)

// sharedStretch is the unit in which planners go over the image. None is more than one ahead of the last.
const sharedStretch = 8 << 20

// SharedRead keeps the planners of several pools close together on the image, so that the disk is read once for all.
type SharedRead struct {
	changed *sync.Cond
	// places holds the stretch that each planner is in, and idle counts the workers that none is using.
	places []int64
	idle   int
}

// NewSharedRead returns one for so many planners, of which only workers run at a time. Each needs a goroutine of its own.
func NewSharedRead(planners, workers int) *SharedRead {
	return &SharedRead{changed: sync.NewCond(new(sync.Mutex)), places: make([]int64, planners), idle: workers}
}

// Prepare prepares the pool that has a number among the planners. If ctx ends, the pool is unusable.
func (r *SharedRead) Prepare(ctx context.Context, number int, p *Pool) {
	defer context.AfterFunc(ctx, func() { r.update(func() {}) })() // a planner that is waited for may never start
	view := &pacedPool{Pool: p}
	enter := func() {
		r.update(func() {
			for (r.idle <= 0 || view.place-1 > slices.Min(r.places)) && ctx.Err() == nil {
				r.changed.Wait()
			}
			r.idle--
		})
	}
	leave := func(place int64) {
		r.update(func() {
			r.places[number] = place
			r.idle++
		})
	}
	view.wait = func() {
		leave(view.place)
		enter()
	}
	enter()
	defer func() {
		view.wait = nil
		leave(math.MaxInt64)
	}()
	p.prepare(ctx, view)
}

func (r *SharedRead) update(change func()) {
	r.changed.L.Lock()
	defer r.changed.L.Unlock()
	change()
	r.changed.Broadcast()
}

// pacedPool is a pool whose reads wait for the other planners, until its planner has returned.
type pacedPool struct {
	*Pool
	place int64
	wait  func()
}

func (p *pacedPool) reach(offset int64) {
	// A look back over the border of a stretch is no move.
	if place := offset / sharedStretch; p.wait != nil && place != p.place && place != p.place-1 {
		p.place = place
		p.wait()
	}
}

// Bytes implements core.Pool.
func (p *pacedPool) Bytes(b core.Block) []byte {
	p.reach(p.Grid().Start(b))
	return p.Pool.Bytes(b)
}

// Image implements core.Pool.
func (p *pacedPool) Image() core.Image { return pacedImage{p.Pool.Image(), p} }

type pacedImage struct {
	core.Image
	pool *pacedPool
}

func (i pacedImage) Span(offset, limit int64) []byte {
	i.pool.reach(offset)
	return i.Image.Span(offset, limit)
}
