package phases

import (
	"context"

	"sherd/core"
)

// A candidate is a bomb if it has expanded to more than leastBomb, and to more than bombRatio times its size.
const leastBomb, bombRatio = 64 << 20, 256

func isBomb(validator core.Validator, size int64) bool {
	expander, ok := validator.(core.Expander)
	return ok && expander.Expanded() > max(leastBomb, bombRatio*size)
}

// followBombs goes on with the bombs at which the workers have stopped. Each member of an archive looks like its
// start, so only one that the bomb before did not run through is followed to its end.
func (e *Engine) followBombs(ctx context.Context, candidates []*candidate) error {
	reached := e.found.BombsTo
	for _, c := range candidates {
		if !c.Best.Bomb || c.Best.Verdict.Status != core.NeedsMore || c.offset < max(reached, e.found.ValidatedTo) {
			continue
		}
		e.shielded(c.mark, func() { c.Best, c.Tried = e.follow(ctx, c.mark, e.physical) })
		reached = c.offset + c.Best.Verdict.ValidatesTo
	}
	if ctx.Err() == nil {
		e.found.BombsTo = reached
	}
	return ctx.Err()
}
