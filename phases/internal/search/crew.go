package search

import (
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// IdleWorkers lends idle workers to the searches that are still running.
type IdleWorkers struct{ idle atomic.Int32 }

// Lend adds a worker that has nothing else to do.
func (c *IdleWorkers) Add() { c.idle.Add(1) }

func (c *IdleWorkers) borrow() bool {
	idle := c.idle.Load()
	return idle > 0 && c.idle.CompareAndSwap(idle, idle-1)
}

// share runs a job for 0 to n-1, here and on every worker that is or becomes idle. Each gets its own from newJob.
// A helper's panic is raised here.
func (c *IdleWorkers) share(n int, newJob func() func(i int)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
		failure sync.Once
		raise   func()
	)
	take := func() (int, bool) { i := int(next.Add(1)) - 1; return i, i < n }
	help := func() {
		defer c.Add()
		defer func() {
			if value := recover(); value != nil {
				failure.Do(func() { raise = func() { panic(value) } })
			}
		}()
		debug.SetPanicOnFault(true)
		do := newJob()
		for i, ok := take(); ok; i, ok = take() {
			do(i)
		}
	}
	defer func() {
		next.Store(int64(n))
		helpers.Wait()
		if raise != nil {
			raise()
		}
	}()
	do := newJob()
	for i, ok := take(); ok; i, ok = take() {
		if i+1 < n && c.borrow() {
			helpers.Go(help)
		}
		do(i)
	}
}
