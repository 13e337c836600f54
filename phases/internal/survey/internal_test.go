package survey

import (
	"testing"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/validate/signature"
)

func TestSmallBombsShareAnAllowance(t *testing.T) {
	var place Place
	for _, step := range []struct {
		offset, expanded int64
		searched         bool
	}{
		{0, bombAllowance / 2, true}, {1 << 20, bombAllowance / 2, true}, {2 << 20, 16 << 20, false},
		{2 * bombAllowance, bombAllowance, true}, {9 * bombAllowance, bombAllowance + 1, false},
	} {
		c := candidate.New(1<<40, signature.At(&core.Format{}, step.offset))
		c.SetBest(candidate.Attempt{Bomb: step.expanded})
		place.rationBomb(c)
		if c.Is(candidate.Killed) == step.searched {
			t.Errorf("%+v: %q", step, c.KilledFor)
		}
	}
}

const (
	ShortFollow   = shortFollow
	MostWasted    = mostWasted
	MostFooters   = mostFooters
	BombAllowance = bombAllowance
)
