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
	// searched holds, for each place that was searched for, how much was known of it then.
	searched map[int]int
}

// attempt is one try to lay out a whole file. It goes in rounds: the best layout of the runs known so far gives
// cross-references, by which the pool is searched for the places that are still in doubt.
type attempt struct {
	*poolIndex
	program   *program
	refs      *crossRefs
	blockSize int64
	stop      func() bool

	*findings
	trellis trellis
	path    []*cell
	// work is how many more bytes may be weighed.
	work int64
}

// solve reports whether a section table was found, and so a layout, which may have holes.
func (a *attempt) solve(head core.Block) bool {
	if a.seeds == nil {
		a.seeds, a.searched = []seed{{0, head}}, map[int]int{}
	}
	a.findTable()
	const patience = 3 // a changed layout teaches more, but two that undo each other must not hold up the search
	for changes := 0; a.work > 0 && !a.stop(); {
		before := a.path
		if !a.learn() {
			return false
		}
		a.arrange()
		if !slices.EqualFunc(before, a.path, func(x, y *cell) bool { return x.block == y.block }) && changes < patience {
			changes++
			continue
		}
		changes = 0
		if !a.searchDoubtful() {
			break
		}
		a.arrange()
	}
	return !a.stop()
}

// findTable places the blocks of the section table, which need not lie together.
func (a *attempt) findTable() {
	table := a.program.sectionTable()
	a.refs = newCrossRefs(a.program, &sectionMap{}, make([]byte, max(a.program.end, table.end())), a.stop)
	for place := table.offset / a.blockSize; place*a.blockSize < table.end() && place < table.offset/a.blockSize+16; place++ {
		if _, done := a.searched[int(place)]; !done {
			a.findSeeds(int(place))
		}
	}
	a.arrange()
}

// learn reads the cross-references from the layout so far.
func (a *attempt) learn() bool {
	data := a.refs.whole.data
	for place, c := range a.path {
		into := a.refs.whole.within(a.regionOf(place)).data
		clear(into)
		if c.block >= 0 && (c.net() > -joinCost || place == 0) {
			copy(into, a.Bytes(c.block))
		}
	}
	l := a.program.parseTable(a.refs.whole.within(a.program.sectionTable()).data)
	if l == nil {
		return false
	}
	data = append(data, make([]byte, max(l.end-int64(len(data)), 0))...)
	a.refs = newCrossRefs(a.program, l, data, a.stop)
	a.work -= int64(len(data))
	return true
}

func (a *attempt) regionOf(place int) region {
	return a.refs.whole.within(region{int64(place) * a.blockSize, a.blockSize}).region()
}

// insideTable reports whether the section table goes on into a place.
func (a *attempt) insideTable(place int) bool {
	start, table := int64(place)*a.blockSize, a.program.sectionTable()
	return start > table.offset && start < table.end()
}

// arrange grows each seed into a run, and chooses the best layout of those.
func (a *attempt) arrange() {
	a.trellis = make(trellis, (int64(len(a.refs.whole.data))+a.blockSize-1)/a.blockSize)
	a.trellis[0] = []cell{a.cell(0, a.seeds[0].block)}
	perPlace := float64(a.blockSize / core.SectorSize)
	for place := 1; place < len(a.trellis); place++ {
		hole := cell{block: unplaced, score: -2 * perPlace, enter: clearestBreak, leave: clearestBreak}
		if a.refs.isPadding(a.regionOf(place)) {
			hole.block, hole.score = anyBlank, -perPlace/8
		}
		if a.insideTable(place) {
			hole.score = -tableJoinCost
			hole.enter -= tableJoinCost
		}
		a.trellis[place] = []cell{hole}
	}
	for _, s := range a.seeds {
		if s.place == 0 {
			a.grow(seed{1, s.block + 1}, 1)
		} else if a.trellis.find(s.place, s.block) == nil {
			a.grow(s, 1)
			a.grow(seed{s.place - 1, s.block - 1}, -1)
		}
	}
	a.trellis.bindNeighbours()
	a.path = a.trellis.bestDistinct()
}

// grow adds cells in one direction until they have clearly stopped fitting.
func (a *attempt) grow(s seed, direction int) {
	const hopeless = 4 * joinCost
	for loss := 0.0; loss < hopeless && s.place > 0 && s.place < len(a.trellis) && !a.stop(); {
		x := a.regionOf(s.place)
		unknown := len(a.refs.sections) == 0 && !x.overlaps(a.program.sectionTable())
		if !a.Available(s.block) || a.trellis.find(s.place, s.block) != nil || int64(len(a.Bytes(s.block))) < x.size || unknown {
			return
		}
		c := a.cell(s.place, s.block)
		a.trellis[s.place] = append(a.trellis[s.place], c)
		loss = max(loss-c.score, 0)
		s = seed{s.place + direction, s.block + core.Block(direction)}
	}
}

func (a *attempt) cell(place int, b core.Block) cell {
	x, data := a.regionOf(place), a.Bytes(b)
	c := cell{block: b, tally: a.refs.weigh(piece{x.offset, data[:x.size]}), enter: a.breakBits(b), leave: a.breakBits(b + 1)}
	c.holdsHeaders = x.overlaps(a.program.sectionTable()) && c.net() > 0
	c.score = c.net()
	if a.insideTable(place) {
		c.enter -= tableJoinCost
	}
	oneSection := a.refs.firstAfter(x.offset) == a.refs.firstAfter(x.end()-1)
	if oneSection && !a.refs.isPadding(region{x.offset, 1}) {
		c.score += a.classBits(b, a.refs.classes(a.refs.roleAt(x.offset)))
	}
	if place > 0 && bytes.HasPrefix(data, []byte(magic)) {
		c.score -= joinCost
	}
	a.work -= x.size
	return c
}

// parseTable returns the sections that a whole section table gives, or nil if it does not hold.
func (p *program) parseTable(table []byte) *sectionMap {
	for index := int64(1); index < p.shnum; index++ {
		if p.checkSectionHeader(index, table[index*int64(p.shdrSize()):][:p.shdrSize()]) != "" {
			return nil
		}
	}
	if l, _ := p.parseSections(table); l != nil && l.end <= maxCrossReferenced {
		return l
	}
	return nil
}
