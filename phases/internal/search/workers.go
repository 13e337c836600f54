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

// branches runs do for 0 to n-1, here and on every worker that is or becomes idle, and adds up the work that it reports.
// Each worker has one branch of the cursor, which do must fork to feed. A helper's panic is raised here.
func (s *Search) branches(n int, do func(i int, base *cursor) (work int64)) (total int64) {
	var (
		next, work atomic.Int64
		helpers    sync.WaitGroup
		failure    atomic.Pointer[any]
		forking    sync.Mutex // a format's code never sees one validator from two threads
	)
	take := func() int { return int(next.Add(1)) - 1 }
	branch := func() *cursor {
		forking.Lock()
		defer forking.Unlock()
		return s.cursor.branch()
	}
	help := func() {
		defer s.workers.Add()
		defer func() {
			if value := recover(); value != nil {
				failure.CompareAndSwap(nil, &value)
			}
		}()
		debug.SetPanicOnFault(true)
		base := sync.OnceValue(branch)
		for i := take(); i < n; i = take() {
			work.Add(do(i, base()))
		}
	}
	defer func() {
		next.Store(int64(n))
		helpers.Wait()
		if value := failure.Load(); value != nil {
			panic(*value)
		}
		total = work.Load()
	}()
	base := sync.OnceValue(branch)
	for i := take(); i < n; i = take() {
		if i+1 < n && s.workers.borrow() {
			helpers.Go(help)
		}
		work.Add(do(i, base()))
	}
	return total // which is set above, once the helpers have finished
}
