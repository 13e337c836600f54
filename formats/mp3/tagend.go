package mp3

import (
	"math"

	"sherd/core"
)

// tagEnds closes a break in a leading ID3v2 tag, whose blocks say nothing one by one. The tag's size says at which
// offset of a block the sound starts, and that anchors the far side.
type tagEnds struct {
	pool core.Pool
	// starts lists the blocks in which a stream starts, by its offset in the block.
	starts map[int64][]core.Block
}

func planTagEnds(pool core.Pool) func() core.Strategy {
	t := &tagEnds{pool, map[int64][]core.Block{}}
	for b := range pool.Blocks() {
		if c := chainOf(pool.State(b)); c.opens && c.start > 0 {
			t.starts[int64(c.start)] = append(t.starts[int64(c.start)], b)
		}
	}
	return func() core.Strategy { return t }
}

// Propose implements core.Strategy.
func (t *tagEnds) Propose(end core.DeadEnd) core.Proposal {
	const mostMoves, firstBudget, anchorBits = 16, 1 << 20, 16
	grid := t.pool.Grid()
	tag, ok := parseID3v2(end.Layout.Bytes(0, id3v2HeaderSize), 0)
	if !ok || end.Verdict.Status == core.Complete || end.Verdict.ValidatesTo > tag.limit()+headerSize {
		return core.Proposal{}
	}
	// A header need not start its block.
	inBlock := end.Layout.Runs()[0].Offset - grid.Start(grid.BlockAt(end.Layout.Runs()[0].Offset))
	starts := t.starts[(inBlock+tag.limit())%grid.BlockSize]
	proposal := core.Proposal{NoScan: end.Cuts[0]+grid.BlockSize <= tag.limit()}
	budget := int64(firstBudget) << (2 * end.Effort)
	for _, start := range starts {
		for _, keep := range end.Cuts {
			if budget < 0 || len(proposal.Moves) == mostMoves || end.Interrupted() {
				return proposal
			}
			first := start - core.Block((tag.limit()-keep)/grid.BlockSize)
			if keep > tag.limit() || first < 0 || !t.pool.Available(first) || !t.pool.Available(start) {
				continue
			}
			budget -= tag.limit()
			if run := grid.Run(first, start+1); tagHolds(end.Layout, keep, run) {
				odds := anchorBits - math.Log2(float64(len(starts)))
				proposal.Moves = append(proposal.Moves, core.Move{Keep: keep, Runs: []core.Run{run}, Odds: odds})
			}
		}
	}
	return proposal
}

// tagHolds reports whether the start of a layout and a run after it pass the checks of the tag.
func tagHolds(layout *core.Blockvector, keep int64, run core.Run) bool {
	trial := layout.Clone()
	trial.Truncate(keep)
	trial.Append(run)
	verdict := new(validator).Feed(trial)
	return verdict.Status != core.Broken && verdict.Doubt == ""
}
