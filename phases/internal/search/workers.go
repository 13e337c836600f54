package search

import (
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// IdleWorkers lends idle workers to the searches that are still running.
type IdleWorkers struct{ idle atomic.Int32 }

// Add takes in a worker that has nothing else to do.
func (w *IdleWorkers) Add() { w.idle.Add(1) }

func (w *IdleWorkers) borrow() bool {
	idle := w.idle.Load()
	return idle > 0 && w.idle.CompareAndSwap(idle, idle-1)
}

// share runs a job for 0 to n-1, here and on every worker that is or becomes idle. Each gets its own from newJob.
// A helper's panic is raised here.
func (w *IdleWorkers) share(n int, newJob func() func(i int)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
		failure sync.Once
		raise   func()
	)
	take := func() int { return int(next.Add(1)) - 1 }
	help := func() {
		defer w.Add()
		defer func() {
			if value := recover(); value != nil {
				failure.Do(func() { raise = func() { panic(value) } })
			}
		}()
		debug.SetPanicOnFault(true)
		do := newJob()
		for i := take(); i < n; i = take() {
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
	for i := take(); i < n; i = take() {
		if i+1 < n && w.borrow() {
			helpers.Go(help)
		}
		do(i)
	}
}
