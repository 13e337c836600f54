package elf

import (
	"bytes"
	"slices"

	"sherd/core"
)

// seed is a block that may fill a place. It stands for the run around it, as far as that fits.
type seed struct {
	place int
	block core.Block
}

// findings is what the searches of the pool have given. The pool only shrinks, so they hold at a later effort too.
type findings struct {
	seeds []seed
	// probed holds, for each place that was searched for, how much was known of it then.
	probed map[int]int
}

// puzzle is one attempt to lay out a whole file. It goes in rounds: the best layout of the runs known so far gives
// cross-references, by which the pool is searched for the places that are still in doubt.
type puzzle struct {
	*index
	program   *program
	witness   *witness
	blockSize int64
	stop      func() bool

	*findings
	lattice lattice
	path    []*cell
	// work is how many more bytes may be weighed.
	work int64
}

// solve reports whether a section table was found, and so a layout, which may have holes.
func (z *puzzle) solve(head core.Block) bool {
	if z.seeds == nil {
		z.seeds, z.probed = []seed{{0, head}}, map[int]int{}
	}
	if !z.findTable() {
		return false
	}
	const patience = 3 // a changed layout teaches more, but two that undo each other must not hold up the search
	for changes := 0; z.work > 0 && !z.stop(); {
		before := z.path
		if !z.learn() {
			return false
		}
		z.arrange()
		if !slices.EqualFunc(before, z.path, func(a, b *cell) bool { return a.block == b.block }) && changes < patience {
			changes++
			continue
		}
		changes = 0
		if !z.probeSuspects() {
			break
		}
		z.arrange()
	}
	return !z.stop()
}

// findTable places the blocks of the section table, which need not lie together.
func (z *puzzle) findTable() bool {
	table := z.program.sectionTable()
	z.witness = newWitness(z.program, nil, make([]byte, max(z.program.end, table.end())), z.stop)
	for place := table.offset / z.blockSize; place*z.blockSize < table.end() && place < table.offset/z.blockSize+16; place++ {
		if _, done := z.probed[int(place)]; !done {
			z.probe(int(place))
		}
	}
	z.arrange()
	return !z.stop()
}

// learn reads the cross-references from the layout so far.
func (z *puzzle) learn() bool {
	data := z.witness.whole.data
	for place, c := range z.path {
		into := z.witness.whole.within(z.place(place)).data
		clear(into)
		if c.block >= 0 && (c.net() > -joinCost || place == 0) {
			copy(into, z.Bytes(c.block))
		}
	}
	l := z.program.parseTable(z.witness.whole.within(z.program.sectionTable()).data)
	if l == nil {
		return false
	}
	data = append(data, make([]byte, max(l.end-int64(len(data)), 0))...)
	z.witness = newWitness(z.program, l, data, z.stop)
	z.work -= int64(len(data))
	return true
}

func (z *puzzle) place(place int) extent {
	return z.witness.whole.within(extent{int64(place) * z.blockSize, z.blockSize}).extent()
}

// insideTable reports whether the section table goes on into a place.
func (z *puzzle) insideTable(place int) bool {
	start, table := int64(place)*z.blockSize, z.program.sectionTable()
	return start > table.offset && start < table.end()
}

// arrange grows each seed into a run, and chooses the best layout of those.
func (z *puzzle) arrange() {
	z.lattice = make(lattice, (int64(len(z.witness.whole.data))+z.blockSize-1)/z.blockSize)
	z.lattice[0] = []cell{z.cell(0, z.seeds[0].block)}
	perPlace := float64(z.blockSize / core.SectorSize)
	for place := 1; place < len(z.lattice); place++ {
		hole := cell{block: unplaced, score: -2 * perPlace, enter: clearestEdge, leave: clearestEdge}
		if z.witness.isPadding(z.place(place)) {
			hole.block, hole.score = anyBlank, -perPlace/8
		}
		if z.insideTable(place) {
			hole.score = -tableJoinCost
			hole.enter -= tableJoinCost
		}
		z.lattice[place] = []cell{hole}
	}
	for _, s := range z.seeds {
		if s.place == 0 {
			z.grow(seed{1, s.block + 1}, 1)
		} else if z.lattice.find(s.place, s.block) == nil {
			z.grow(s, 1)
			z.grow(seed{s.place - 1, s.block - 1}, -1)
		}
	}
	z.lattice.closeRanks()
	z.path = z.lattice.bestDistinct()
}

// grow adds cells in one direction until they have clearly stopped fitting.
func (z *puzzle) grow(s seed, direction int) {
	const hopeless = 4 * joinCost
	for loss := 0.0; loss < hopeless && s.place > 0 && s.place < len(z.lattice) && !z.stop(); {
		if !z.Available(s.block) || z.lattice.find(s.place, s.block) != nil || int64(len(z.Bytes(s.block))) < z.place(s.place).size {
			return
		}
		if len(z.witness.sections) == 0 && !z.place(s.place).overlaps(z.program.sectionTable()) {
			return
		}
		c := z.cell(s.place, s.block)
		z.lattice[s.place] = append(z.lattice[s.place], c)
		loss = max(loss-c.score, 0)
		s = seed{s.place + direction, s.block + core.Block(direction)}
	}
}

func (z *puzzle) cell(place int, b core.Block) cell {
	x, data := z.place(place), z.Bytes(b)
	c := cell{block: b, tally: z.witness.weigh(piece{x.offset, data[:x.size]}), enter: z.edge(b), leave: z.edge(b + 1)}
	c.anchors = x.overlaps(z.program.sectionTable()) && c.net() > 0
	c.score = c.net()
	if z.insideTable(place) {
		c.enter -= tableJoinCost
	}
	if first := z.witness.firstAfter(x.offset); first == z.witness.firstAfter(x.end()-1) && !z.witness.isPadding(extent{x.offset, 1}) {
		c.score += z.classBits(b, z.witness.classes(z.witness.roleAt(x.offset)))
	}
	if place > 0 && bytes.HasPrefix(data, []byte(magic)) {
		c.score -= joinCost
	}
	z.work -= x.size
	return c
}
