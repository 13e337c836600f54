package search

import (
	"context"
	"math"
	"slices"
	"sync"

	"sherd/core"
)

// convoyStretch is the unit in which planners go over the image. None is more than one ahead of the last.
const convoyStretch = 8 << 20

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

// Prepare prepares the pool that has a number in the convoy. If ctx ends, the pool is unusable.
func (c *SharedRead) Prepare(ctx context.Context, number int, p *Pool) {
	defer context.AfterFunc(ctx, func() { c.update(func() {}) })() // a planner that is waited for may never start
	view := &pacedPool{Pool: p}
	wait := func() {
		c.update(func() {
			for (c.idle <= 0 || view.place-1 > slices.Min(c.places)) && ctx.Err() == nil {
				c.changed.Wait()
			}
			c.idle--
		})
	}
	leave := func(place int64) { c.update(func() { c.places[number], c.idle = place, c.idle+1 }) }
	view.move = func() {
		leave(view.place)
		wait()
	}
	wait()
	defer func() {
		view.move = nil
		leave(math.MaxInt64)
	}()
	p.prepare(ctx, view)
}

func (c *SharedRead) update(change func()) {
	c.changed.L.Lock()
	defer c.changed.L.Unlock()
	change()
	c.changed.Broadcast()
}

// pacedPool is a pool whose reads wait for the convoy, until its planner has returned.
type pacedPool struct {
	*Pool
	place int64
	move  func()
}

func (p *pacedPool) reach(offset int64) {
	// A look back over the border of a stretch is no move.
	if place := offset / convoyStretch; place != p.place && place != p.place-1 {
		p.place = place
		p.move()
	}
}

// Bytes implements core.Pool.
func (p *pacedPool) Bytes(b core.Block) []byte {
	if p.move != nil {
		p.reach(p.Grid().Start(b))
	}
	return p.Pool.Bytes(b)
}

// Image implements core.Pool.
func (p *pacedPool) Image() core.Image { return pacedImage{p.Pool.Image(), p} }

type pacedImage struct {
	core.Image
	pool *pacedPool
}

func (i pacedImage) Span(offset, limit int64) []byte {
	if i.pool.move != nil {
		i.pool.reach(offset)
	}
	return i.Image.Span(offset, limit)
}
