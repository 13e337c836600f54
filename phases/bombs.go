package phases

import (
	"context"
	"fmt"

	"sherd/core"
)

const (
	// A candidate is a bomb if it has expanded to more than leastBomb, and to more than bombRatio times its size.
	leastBomb, bombRatio = 16 << 20, 256
	// bombAllowance is how much the broken bombs that are reassembled may have expanded to, in so much of the image.
	// A few blank screenshots get their search, and a disk full of bombs does not.
	bombAllowance = 64 << 20
	// bombEffort is the last that they get, since each trial inflates megabytes.
	bombEffort = 2
)

// bombSize returns what a bomb has expanded to, and 0 for any other candidate.
func bombSize(validator core.Validator, size int64) int64 {
	if expander, ok := validator.(core.Expander); ok && expander.Expanded() > max(leastBomb, bombRatio*size) {
		return expander.Expanded()
	}
	return 0
}

func isBomb(validator core.Validator, size int64) bool { return bombSize(validator, size) > 0 }

// rationBomb gives up a broken bomb unless the allowance is enough for it.
func (p *surveyPlace) rationBomb(c *candidate) {
	reason := fmt.Sprintf("it expands more than %d-fold, so it is not reassembled", bombRatio)
	wanted := max(p.AllowanceTo, c.offset) + c.Best.Bomb
	p.AllowanceTo = min(wanted, c.offset+bombAllowance)
	if p.AllowanceTo < wanted {
		c.Abandoned = reason
	} else if c.Abandoned == reason { // by a shard, which knew nothing of the image before it
		c.Abandoned = ""
	}
}

// followBombs goes on with the bombs at which the workers have stopped. Each member of an archive looks like its
// start, so only one that the bomb before did not run through is followed to its end.
func (e *Engine) followBombs(ctx context.Context, candidates []*candidate) error {
	reached := e.found.BombsTo
	for _, c := range candidates {
		if c.Best.Bomb == 0 || c.Best.Verdict.Status != core.NeedsMore || c.offset < max(reached, e.found.ValidatedTo) {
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
