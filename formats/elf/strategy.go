package elf

import (
	"bytes"
	"slices"

	"sherd/core"
)

const (
	// firstWork is how many bytes may be weighed at the first effort, on top of some passes over the file.
	firstWork = 16 << 20
	// leastLead is how far a layout must lead every other with different bytes.
	leastLead = 12
	// unsureOdds get a move followed, and leave its file PROMISING.
	unsureOdds = 1
)

// strategy lays out the whole file from its header, wherever the dead end is.
type strategy struct {
	*index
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
	if move, ok := s.moveFrom(end.Layout); ok && (s.odds > unsureOdds || end.Effort > 0) {
		proposal.Moves = []core.Move{move}
	}
	return proposal
}

func (s *strategy) layOut(end core.DeadEnd) ([]core.Run, float64) {
	var v validator
	grid, start := s.Grid(), end.Layout.Locate(0)
	head := grid.BlockAt(start)
	if ok, _ := v.readProgram(end.Layout); !ok || grid.Start(head) != start || int64(len(s.Bytes(head))) < grid.BlockSize {
		return nil, 0
	}
	length := max(v.program.end, v.program.sectionTable().end())
	if v.program.shoff == 0 || length > largestWitnessed {
		return nil, 0
	}
	z := &puzzle{
		index: s.index, findings: &s.findings, program: v.program, blockSize: grid.BlockSize, stop: end.Interrupted,
		work: (firstWork + 32*length) << end.Effort,
	}
	if !z.solve(head) {
		return nil, 0
	}
	return z.runs(), z.odds()
}

// moveFrom returns the move that turns a layout into the strategy's own.
func (s *strategy) moveFrom(layout *core.Blockvector) (core.Move, bool) {
	move := core.Move{Runs: slices.Clone(s.runs), Odds: s.odds}
	for _, run := range layout.Runs() {
		if len(move.Runs) == 0 || run.Offset != move.Runs[0].Offset {
			break
		}
		first := &move.Runs[0]
		shared := min(run.Length, first.Length)
		move.Keep += shared
		*first = (core.Run{Offset: first.Offset + shared, Length: first.Length - shared})
		if first.Length == 0 {
			move.Runs = move.Runs[1:]
		}
		if shared < run.Length {
			break
		}
	}
	return move, len(move.Runs) > 0
}

// runs returns the layout up to its first hole.
func (z *puzzle) runs() []core.Run {
	own, taken := map[core.Block]bool{}, map[core.Block]bool{}
	for _, c := range z.path {
		own[c.block] = true
	}
	layout, spare := core.NewBlockvector(z.Image()), core.Block(0)
	for place, c := range z.path {
		b := c.block
		if b == anyBlank || taken[b] && z.witness.isPadding(z.place(place)) {
			b = z.spareBlank(spare, own)
			spare = b + 1
		}
		if b < 0 || taken[b] {
			break
		}
		taken[b] = true
		layout.Append(z.Grid().Run(b, b+1))
	}
	return layout.Runs()
}

// spareBlank returns the next block of zeros, for a run of padding, which cannot be told from any other.
func (z *puzzle) spareBlank(from core.Block, own map[core.Block]bool) core.Block {
	for b := from; b < z.Grid().Blocks() && (b%64 != 0 || !z.stop()); b++ {
		if z.Available(b) && !own[b] && int64(len(z.Bytes(b))) == z.blockSize && isBlank(z.Bytes(b)) {
			return b
		}
	}
	return unplaced
}

// odds returns the lead of the layout over its closest rival, if every join is confirmed and the search was finished.
func (z *puzzle) odds() float64 {
	lead, total := float64(2*joinCost), z.path[len(z.path)-1].upTo
	for place, c := range z.path {
		if c.block < 0 || place > 0 && !c.follows(z.path[place-1]) && !z.joinIsSure(place) {
			return unsureOdds
		}
		size := z.place(place).size
		for _, rival := range z.lattice[place] {
			if behind := total - rival.upTo - rival.onward; behind < lead && rival.block != anyBlank &&
				(rival.block == unplaced || !bytes.Equal(z.Bytes(rival.block)[:size], z.Bytes(c.block)[:size])) {
				lead = behind
			}
		}
	}
	if lead < leastLead || z.work <= 0 {
		return unsureOdds
	}
	return lead
}

// joinIsSure reports whether both sides of the join before a place are confirmed, and both runs end there. A run
// that goes on fitting is part of a lookalike, which may differ in bytes that nothing refers to.
func (z *puzzle) joinIsSure(place int) bool {
	onward, backward := z.lattice.find(place, z.path[place-1].block+1), z.lattice.find(place-1, z.path[place].block-1)
	if onward != nil && onward.confirms() || backward != nil && backward.confirms() {
		return false
	}
	return z.witness.confirmsJoin(int64(place)*z.blockSize, z.blockSize)
}
