package survey

import (
	"context"
	"fmt"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/validate"
)

// bombAllowance is how much the broken bombs that are reassembled may have expanded to, in so much of the image. A few
// blank screenshots get their search, and a disk full of bombs does not.
const bombAllowance = 64 << 20

// rationBomb gives up a broken bomb unless the allowance is enough for it.
func (p *Place) rationBomb(c *candidate.Candidate) {
	reason := fmt.Sprintf("it expands more than %d-fold, so it is not reassembled", validate.BombRatio)
	wanted := max(p.AllowanceTo, c.Offset) + c.Best.Bomb
	p.AllowanceTo = min(wanted, c.Offset+bombAllowance)
	if p.AllowanceTo < wanted {
		c.Kill(reason)
	} else if c.KilledFor == reason { // by a shard, which knew nothing of the image before it
		c.Revive()
	}
}

// followBombs goes on with the bombs at which the workers have stopped. Each member of an archive looks like its
// start, so only one that the bomb before did not run through is followed to its end.
func (s *Survey) followBombs(ctx context.Context, candidates []*candidate.Candidate) error {
	reached := s.BombsTo
	for _, c := range candidates {
		if c.Best.Bomb == 0 || c.Best.Verdict.Status != core.NeedsMore || c.Offset < max(reached, s.ValidatedTo) {
			continue
		}
		if best, tried, ok := s.Checker.Follow(ctx, c.Mark, s.Checker.Physical); ok {
			c.SetBest(best)
			c.Tried = tried
		}
		reached = c.Offset + c.Best.Verdict.ValidatesTo
	}
	if ctx.Err() == nil {
		s.BombsTo = reached
	}
	return ctx.Err()
}
