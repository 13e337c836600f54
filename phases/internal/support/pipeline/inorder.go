package pipeline

import (
	"cmp"
	"context"
)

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
