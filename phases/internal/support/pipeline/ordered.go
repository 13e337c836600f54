// Package pipeline runs jobs in parallel and takes their results in order, so that no outcome depends on the
// number of workers or their timing.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// ErrUnreadable reports that the system could not supply a page of the mapped image.
var ErrUnreadable = errors.New("the image could not be read to its end: it shrank or its disk is failing; carve a sound copy")

// Ordered is a pool of workers with one goroutine that commits their results.
type Ordered[T any] struct {
	work    chan *job[T]
	results chan *job[T]
	running sync.WaitGroup
	failure atomic.Pointer[error]
}

type job[T any] struct {
	run    func() (T, error)
	result T
	err    error
	done   chan struct{}
}

// New starts a pool that holds at most backlog uncommitted jobs. After the first error no further job starts,
// and none after the failed one is committed, so what is committed is always an unbroken prefix.
func New[T any](workers, backlog int, commit func(T) error) *Ordered[T] {
	p := &Ordered[T]{work: make(chan *job[T], backlog), results: make(chan *job[T], backlog)}
	for range workers {
		p.running.Go(func() {
			for j := range p.work {
				j.err = p.err()
				if j.err == nil {
					j.err = Guard(func() (err error) {
						j.result, err = j.run()
						return err
					})
				}
				p.fail(j.err)
				close(j.done)
			}
		})
	}
	p.running.Go(func() {
		gap := false
		for j := range p.results {
			if j.run == nil { // from Flush
				j.err = p.err()
				close(j.done)
			}
			<-j.done
			if j.run != nil && j.err == nil && !gap {
				j.err = Guard(func() error { return commit(j.result) })
				p.fail(j.err)
			}
			gap = gap || j.err != nil
		}
	})
	return p
}

// Go queues a job, waiting while the backlog is full. It returns the pool's first error so far.
func (p *Ordered[T]) Go(run func() (T, error)) error {
	j := &job[T]{run: run, done: make(chan struct{})}
	p.results <- j
	p.work <- j
	return p.err()
}

// Flush waits until the jobs queued so far are committed, and returns the first error.
func (p *Ordered[T]) Flush() error {
	j := &job[T]{done: make(chan struct{})}
	p.results <- j
	<-j.done
	return j.err
}

// Wait ends the pool once every job is committed, and returns the first error.
func (p *Ordered[T]) Wait() error {
	close(p.work)
	close(p.results)
	p.running.Wait()
	return p.err()
}

func (p *Ordered[T]) fail(err error) {
	if err != nil {
		p.failure.CompareAndSwap(nil, &err)
	}
}

func (p *Ordered[T]) err() error {
	if err := p.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Fault is the value of a panic on an unreadable page.
type Fault interface{ Addr() uintptr }

// Guard runs code that reads the mapped image, and turns a bus error into ErrUnreadable.
func Guard(run func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch value := recover(); value.(type) {
		case nil:
		case Fault:
			err = ErrUnreadable
		default:
			panic(value)
		}
	}()
	return run()
}

// InOrder runs work for 0 to n-1 on the workers, and commits the results in that order on one goroutine.
func InOrder[T any](ctx context.Context, workers, n int, work func(i int) T, commit func(T) error) error {
	const backlogPerWorker = 32 // lets the others run on while one worker is inside a long file
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var refusal error
	pool := New(workers, workers*backlogPerWorker, func(result T) error {
		refusal = commit(result)
		if refusal != nil {
			stop()
		}
		return refusal
	})
	for i := range n {
		err := pool.Go(func() (result T, err error) {
			if ctx.Err() == nil {
				result = work(i)
			}
			return result, ctx.Err()
		})
		if err != nil {
			break
		}
	}
	err := pool.Wait()
	return cmp.Or(refusal, err)
}
