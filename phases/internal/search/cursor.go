package search

import (
	"context"
	"math"
	"slices"
	"sort"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
)

// A cursor keeps at most maxSnapshots forks along its layout, at first one for every snapshotSpacing bytes.
const (
	maxSnapshots    = 32
	snapshotSpacing = 32 << 10
	// largestFeed bounds one feed, so that a search can yield in time.
	largestFeed = 1 << 20
)

// cursor is a validator at the end of a layout. It can go back to any block boundary without starting over.
type cursor struct {
	ctx  context.Context
	grid core.Grid
	// byBlock says that the validator is a guide, whose score is wanted for every block.
	byBlock bool
	state
	trail
	// spare is a trail that the cursor has left. Searches go back and forth between early and late cuts.
	spare   trail
	spacing int64
	// fed counts bytes, as a measure of work that is the same in every run.
	fed int64
}

// trail is a layout with what is needed to go on from the middle of it.
type trail struct {
	layout *core.Blockvector
	// scores are those of the layout's blocks, if the validator is a guide.
	scores    []boundary
	snapshots []state
}

// within returns how many snapshots lie in the part that the trail shares with runs, and the size at the last.
func (t trail) within(runs []core.Run) (count int, size int64) {
	shared := runlist.SharedLength(t.layout.Runs(), runs)
	count = sort.Search(len(t.snapshots), func(i int) bool { return t.snapshots[i].size > shared })
	return count, t.snapshots[count-1].size
}

// beyond returns how much feeding would be lost by leaving the trail for runs.
func (t trail) beyond(runs []core.Run) int64 {
	_, size := t.within(runs)
	return t.snapshots[len(t.snapshots)-1].size - size
}

// upTo returns an independent trail of the first snapshots.
func (t trail) upTo(count int) trail {
	layout, size := t.layout.Clone(), t.snapshots[count-1].size
	layout.Truncate(size)
	scores := t.scores[:sort.Search(len(t.scores), func(i int) bool { return t.scores[i].offset >= size })]
	return trail{layout, slices.Clip(scores), slices.Clone(t.snapshots[:count])}
}

// state is a validator that has read the first size bytes of a layout.
type state struct {
	size      int64
	validator core.Validator
	verdict   core.Verdict
}

func (s state) fork() state { return state{s.size, s.validator.Fork(), s.verdict} }

// feed reads on to the end of a layout, and returns the score of the new bytes.
func (s *state) feed(layout *core.Blockvector) float64 {
	// A format that keeps no score still shows by its confirmed bytes that a check has passed.
	const confirmationScore = 16
	before := s.verdict
	s.size, s.verdict = layout.Len(), s.validator.Feed(layout)
	if s.verdict.Score == 0 && s.verdict.Confirmed > before.Confirmed && s.verdict.Confirmed > before.ValidatesTo {
		return confirmationScore
	}
	return s.verdict.Score - before.Score
}

func newCursor(ctx context.Context, image core.Image, grid core.Grid, format *core.Format) *cursor {
	c := &cursor{ctx: ctx, grid: grid, byBlock: format.NewGuide != nil, spacing: snapshotSpacing}
	if c.byBlock {
		c.validator = format.NewGuide()
	} else {
		c.validator = format.NewValidator()
	}
	c.trail = trail{layout: core.NewBlockvector(image), snapshots: []state{c.fork()}}
	c.spare = c.upTo(1)
	return c
}

func (p *Pool) newCursor(ctx context.Context) *cursor {
	return newCursor(ctx, p.Image(), p.Grid(), p.format)
}

// branch returns a cursor at the same place that can only go forward.
func (c *cursor) branch() *cursor {
	bare := trail{layout: c.layout.Clone(), snapshots: []state{{}}}
	return &cursor{ctx: c.ctx, grid: c.grid, byBlock: c.byBlock, state: c.fork(), trail: bare, spacing: math.MaxInt64}
}

// interrupted unwinds a search whose context has ended. Every step changes the search only after its last feed,
// so the step can be done again.
type interrupted struct{}

func (c *cursor) yieldIfAsked() {
	if c.ctx.Err() != nil {
		panic(interrupted{})
	}
}

// seek moves to the end of the given runs, and reports whether the validator wants more there.
func (c *cursor) seek(runs []core.Run) bool {
	from, reached := c.trail, c.size
	count, size := from.within(runs)
	left := runlist.SharedLength(c.layout.Runs(), runs) < c.size
	if left {
		reached = size
	}
	if spareCount, spareSize := c.spare.within(runs); spareSize > reached {
		from, count, left = c.spare, spareCount, true
	}
	if left {
		if c.beyond(runs) > c.spare.beyond(runs) {
			c.spare = c.trail
		}
		c.trail = from.upTo(count)
		c.state = c.snapshots[count-1].fork()
	}
	c.extend(runlist.After(runs, c.size), nil)
	if c.verdict.Status != core.NeedsMore {
		return false
	}
	c.snapshot()
	return true
}

// extend feeds runs until the validator stops. It appends the score of each block to a list, if it is given one.
func (c *cursor) extend(runs []core.Run, scored *[]boundary) {
	for _, run := range runs {
		// Without a guide, each feed that holds is followed by one twice as long.
		for blocks := core.Block(1); run.Length > 0 && c.verdict.Status == core.NeedsMore; {
			first := c.grid.BlockAt(run.Offset)
			step := core.Run{Offset: run.Offset, Length: min(c.grid.Start(first+blocks), run.End()) - run.Offset}
			c.feedStep(step, scored)
			run = core.Run{Offset: step.End(), Length: run.Length - step.Length}
			if !c.byBlock && step.Length < largestFeed {
				blocks *= 2
			}
		}
	}
}

func (c *cursor) feedStep(step core.Run, scored *[]boundary) {
	c.yieldIfAsked()
	start := c.size
	if start-c.snapshots[len(c.snapshots)-1].size >= c.spacing {
		c.snapshot()
	}
	c.layout.Append(step)
	score := c.feed(c.layout)
	c.fed += step.Length
	if c.byBlock {
		c.scores = append(c.scores, boundary{start, score})
	}
	if scored == nil {
		return
	}
	first, end := c.grid.Touched(core.Run{Offset: step.Offset, Length: min(max(c.verdict.ValidatesTo-start, 0)+1, step.Length)})
	for b := first; b < end; b++ {
		*scored = append(*scored, boundary{start + max(c.grid.Start(b)-step.Offset, 0), score / float64(end-first)})
	}
}

// scoreAll feeds a whole layout to a new cursor, which keeps no way back. It returns the scores and the final verdict.
func (c *cursor) scoreAll(runs []core.Run) (blocks []boundary, verdict core.Verdict) {
	c.spacing = math.MaxInt64
	c.extend(runs, &blocks)
	return blocks, c.verdictAtEnd()
}

// verdictAtEnd returns the verdict if no more bytes come. A format that looks past its last byte needs that to finish.
func (c *cursor) verdictAtEnd() core.Verdict {
	if c.verdict.Status != core.NeedsMore {
		return c.verdict
	}
	ended, last := c.layout.Clone(), c.fork()
	ended.End()
	last.feed(ended)
	return last.verdict
}

func (c *cursor) snapshot() {
	if c.snapshots[len(c.snapshots)-1].size == c.size {
		return
	}
	if len(c.snapshots) == maxSnapshots {
		for i := range maxSnapshots / 2 {
			c.snapshots[i] = c.snapshots[2*i]
		}
		clear(c.snapshots[maxSnapshots/2:])
		c.snapshots = c.snapshots[:maxSnapshots/2]
		c.spacing = max(c.spacing, 2*c.size/maxSnapshots)
	}
	c.snapshots = append(c.snapshots, c.fork())
}
