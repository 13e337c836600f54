package elf

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	// firstWork is how many bytes may be weighed at the first effort, on top of some passes over the file.
	firstWork = 16 << 20
	// unsureOdds get a move followed, and leave its file PROMISING.
	unsureOdds = 1
)

// strategy lays out the whole file from its header, wherever the dead end is.
type strategy struct {
	*poolIndex
	findings
	// solved counts the efforts that have had their answer.
	solved int
	runs   []core.Run
	odds   float64
}

// Propose implements core.Strategy.
func (s *strategy) Propose(end core.DeadEnd) core.Proposal {
	if end.Effort >= s.solved {
		s.runs, s.odds = s.layOut(end)
		if end.Interrupted() {
			return core.Proposal{}
		}
		s.solved = end.Effort + 1
	}
	proposal := core.Proposal{NoScan: true}
	if s.runs != nil && s.odds <= unsureOdds {
		proposal.Doubt = "cross-references do not single out one layout"
	}
	// An unsure layout waits for one effort, since every file that is finished meanwhile takes rivals away.
	keep, rest := layouts.Divergence(end.Layout.Runs(), s.runs)
	if len(rest) > 0 && (s.odds > unsureOdds || end.Effort > 0) {
		proposal.Moves = []core.Move{{Keep: keep, Runs: rest, Odds: s.odds}}
	}
	return proposal
}

func (s *strategy) layOut(end core.DeadEnd) ([]core.Run, float64) {
	var v validator
	grid, start := s.Grid(), end.Layout.Locate(0)
	head := grid.BlockAt(start)
	if !v.readProgram(end.Layout) || grid.Start(head) != start || int64(len(s.Bytes(head))) < grid.BlockSize {
		return nil, 0
	}
	length := max(v.program.end, v.program.sectionTable().end())
	if v.program.shoff == 0 || length > maxCrossReferenced {
		return nil, 0
	}
	a := &attempt{
		poolIndex: s.poolIndex, findings: &s.findings, program: v.program, blockSize: grid.BlockSize, stop: end.Interrupted,
		work: (firstWork + 32*length) << end.Effort,
	}
	if !a.solve(head) {
		return nil, 0
	}
	return a.runs(), a.odds()
}

// runs returns the layout up to its first hole.
func (a *attempt) runs() []core.Run {
	own, taken := map[core.Block]bool{}, map[core.Block]bool{}
	for _, c := range a.path {
		own[c.block] = true
	}
	layout, spare := core.NewBlockvector(a.Image()), core.Block(0)
	for place, c := range a.path {
		b := c.block
		if b == anyBlank || taken[b] && a.refs.isPadding(a.regionOf(place)) {
			b = a.spareBlank(spare, own)
			spare = b + 1
		}
		if b < 0 || taken[b] {
			break
		}
		taken[b] = true
		layout.Append(a.Grid().Run(b, b+1))
	}
	return layout.Runs()
}

// spareBlank returns the next block of zeros, for a run of padding, which cannot be told from any other.
func (a *attempt) spareBlank(from core.Block, own map[core.Block]bool) core.Block {
	for b := from; b < a.Grid().Blocks() && (b%64 != 0 || !a.stop()); b++ {
		if a.Available(b) && !own[b] && int64(len(a.Bytes(b))) == a.blockSize && texture.Blank(a.Bytes(b)) {
			return b
		}
	}
	return unplaced
}

// odds returns by how much the layout beats its closest rival, if every join is confirmed and the search was finished.
func (a *attempt) odds() float64 {
	margin, total := float64(2*joinCost), a.path[len(a.path)-1].upTo
	for place, c := range a.path {
		if c.block < 0 || place > 0 && !c.follows(a.path[place-1]) && !a.joinIsSure(place) {
			return unsureOdds
		}
		size := a.regionOf(place).size
		for _, rival := range a.trellis[place] {
			behind := total - rival.upTo - rival.onward
			if behind < margin && rival.block != anyBlank &&
				(rival.block == unplaced || !bytes.Equal(a.Bytes(rival.block)[:size], a.Bytes(c.block)[:size])) {
				margin = behind
			}
		}
	}
	if margin < threshold.ELFMarginBits || a.work <= 0 {
		return unsureOdds
	}
	return margin
}

// joinIsSure reports whether both sides of the join before a place are confirmed, and both runs end there. A run
// that goes on fitting is part of a lookalike, which may differ in bytes that nothing refers to.
func (a *attempt) joinIsSure(place int) bool {
	onward, backward := a.trellis.find(place, a.path[place-1].block+1), a.trellis.find(place-1, a.path[place].block-1)
	if onward != nil && onward.confirms() || backward != nil && backward.confirms() {
		return false
	}
	return a.refs.confirmsJoin(int64(place)*a.blockSize, a.blockSize)
}
