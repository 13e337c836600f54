package unpack

import (
	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// Gap is packed data that a layout has not got through, and the header that must follow it.
type Gap struct {
	core.Run
	// HeaderAt reports whether that header may start at an offset of some content.
	HeaderAt func(content core.Content, offset int64) bool
	// From has read the layout up to the start of the data at most.
	From core.Validator
}

// Plan returns a planner that closes one break in a gap. The gap's length says at which offset in a block its header
// lies, and so where the run before that header starts for any cut. A decoder fails soon after the true cut, so the
// cuts are tried from the last one down, and each failure rules out all that lie after it.
func Plan(gapOf func(layout *core.Blockvector) (Gap, bool)) core.Planner {
	return func(pool core.Pool) func() core.Strategy {
		b := &bridge{Disk: solver.NewDisk(pool), gapOf: gapOf}
		for block := range pool.Blocks() {
			b.blocks.Add(block)
		}
		return func() core.Strategy { return b }
	}
}

// bridge keeps nothing between calls, so all candidates share it.
type bridge struct {
	solver.Disk
	blocks solver.Blocks
	gapOf  func(layout *core.Blockvector) (Gap, bool)
}

const (
	// firstWork is the input that may be decoded at the first effort. It grows fourfold with each.
	firstWork = 128 << 10
	// leastTries are allowed at the last effort however long the gap is.
	leastTries  = 4
	mostAnchors = 16
	askEvery    = 1024
)

// Propose implements core.Strategy.
func (b *bridge) Propose(end core.DeadEnd) core.Proposal {
	proposal := core.Proposal{NoScan: true, NoNearby: true}
	if end.Verdict.Status == core.Complete {
		return proposal
	}
	gap, ok := b.gapOf(end.Layout)
	work := int64(firstWork) << (2 * end.Effort)
	if end.Effort == core.MaxEffort {
		work = max(work, leastTries*gap.Length)
	}
	if !ok || work < gap.Length {
		return proposal
	}
	for _, anchor := range b.anchors(end, gap) {
		if move, ok := b.close(end, gap, anchor, work); ok {
			proposal.Moves = append(proposal.Moves, move)
		}
	}
	if len(proposal.Moves) > 1 {
		proposal.Doubt = "the same data lies in another archive, and the rest may be either's"
	}
	return proposal
}

// anchors returns the image offsets at which the gap may end, those that follow the layout on the disk first.
func (b *bridge) anchors(end core.DeadEnd, gap Gap) []int64 {
	grid, header := b.Grid, end.Layout.Locate(0)
	phase := b.Phase(header + gap.End())
	image := core.NewBlockvector(b.Image(), core.Run{Length: grid.ImageSize})
	var found []int64
	for block := range b.blocks.Around(grid.BlockAt(header)) {
		if len(found) == mostAnchors || block%askEvery == 0 && end.Interrupted() {
			break
		}
		if at := grid.Start(block) + phase; b.Available(block) && gap.HeaderAt(image, at) {
			found = append(found, at)
		}
	}
	return found
}

// close looks for the cut from which the run to an anchor makes the gap pass.
func (b *bridge) close(end core.DeadEnd, gap Gap, anchor, work int64) (core.Move, bool) {
	grid := b.Grid
	cut := gap.End() - (anchor - grid.Start(grid.BlockAt(anchor)))
	for limit := end.Layout.Len(); cut > gap.Offset && work > 0 && !end.Interrupted(); cut -= grid.BlockSize {
		length := gap.End() - cut
		if length > anchor || !b.Available(grid.BlockAt(anchor-length)) {
			break
		}
		if cut > limit {
			continue
		}
		layout := end.Layout.Clone()
		layout.Truncate(cut)
		run := b.Free(layout, grid.Start(grid.BlockAt(anchor-length)), length+1)
		if run.Length <= length {
			continue // the head still holds some of it
		}
		layout.Append(run)
		verdict := b.follow(gap, &stoppable{layout, end.Interrupted})
		if verdict.Confirmed >= gap.End() {
			return core.Move{Keep: cut, Runs: []core.Run{run}, Odds: threshold.PackedMoveOdds}, true
		}
		if verdict.Status == core.Complete {
			break // nothing checks the data
		}
		work -= max(verdict.ValidatesTo-verdict.Confirmed, grid.BlockSize)
		limit = min(limit, verdict.ValidatesTo)
	}
	return core.Move{}, false
}

// follow goes on along the disk until the gap is confirmed, which in solid data takes the members after it too.
func (b *bridge) follow(gap Gap, layout *stoppable) core.Verdict {
	v := gap.From.Fork()
	for step := b.Grid.BlockSize; ; step *= 2 {
		verdict := v.Feed(layout)
		next := b.Free(layout.Blockvector, layouts.Next(layout.Blockvector), step)
		if verdict.Status != core.NeedsMore || verdict.Confirmed >= gap.End() || next.Length == 0 || layout.interrupted() {
			return verdict
		}
		layout.Append(next)
	}
}

// stoppable is content that runs dry once the search is interrupted.
type stoppable struct {
	*core.Blockvector
	interrupted func() bool
}

func (s *stoppable) Span(offset int64) []byte {
	if s.interrupted() {
		return nil
	}
	return s.Blockvector.Span(offset)
}
