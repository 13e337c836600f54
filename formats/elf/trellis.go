package elf

import (
	"math"
	"slices"

	"sherd/core"
)

// Two stand-ins for a block: one that has not been found, and any block of zeros.
const (
	unplaced core.Block = -1
	anyBlank core.Block = -2
)

const (
	// joinCost is the odds against a join, before the ends of its two runs speak for it.
	joinCost = 28
	// tableJoinCost is added inside the section table. Its entries fit anywhere in it, so the most telling ones
	// would otherwise be repeated.
	tableJoinCost = 96
)

// cell is one block that may fill a place in the file.
type cell struct {
	block core.Block
	tally
	// score is what the block adds to a layout. enter and leave are the signs of a break on its two sides.
	score, enter, leave float64
	// upTo is the score of the best layout that ends with it, and onward that of the best rest after it.
	upTo, onward float64
	from         int
	// holdsHeaders is set if the block holds section headers that fit.
	holdsHeaders bool
}

// trellis holds the cells of each place, which is the position of a block in the file.
type trellis [][]cell

func (c *cell) follows(before *cell) bool {
	return before.block >= 0 && c.block == before.block+1 || c.block < 0 && c.block == before.block
}

func joinScore(from, to *cell) float64 {
	if to.follows(from) {
		return 0
	}
	return from.leave + to.enter - joinCost
}

// bindNeighbours makes it costly to part two neighbours that both fit. They are of one file, this one or a lookalike.
func (l trellis) bindNeighbours() {
	for place := 1; place < len(l); place++ {
		for i := range l[place] {
			c := &l[place][i]
			if before := l.find(place-1, c.block-1); before != nil && before.confirms() && c.confirms() {
				before.leave, c.enter = -joinCost, -joinCost
			}
		}
	}
}

// best returns the layout with the highest score, by the Viterbi algorithm. It is also run backwards, so that
// each cell knows the best layout through it.
func (l trellis) best() []*cell {
	l[0][0].upTo = l[0][0].score // the header's block has no rival
	for place := 1; place < len(l); place++ {
		for i := range l[place] {
			c := &l[place][i]
			c.upTo = math.Inf(-1)
			for j := range l[place-1] {
				before := &l[place-1][j]
				if sum := before.upTo + joinScore(before, c) + c.score; sum > c.upTo {
					c.upTo, c.from = sum, j
				}
			}
		}
	}
	for place := len(l) - 2; place >= 0; place-- {
		for i := range l[place] {
			c := &l[place][i]
			c.onward = math.Inf(-1)
			for j := range l[place+1] {
				after := &l[place+1][j]
				c.onward = max(c.onward, joinScore(c, after)+after.score+after.onward)
			}
		}
	}
	path, last, i := make([]*cell, len(l)), l[len(l)-1], 0
	for j := range last {
		if last[j].upTo > last[i].upTo {
			i = j
		}
	}
	for place := len(l) - 1; place >= 0; place-- {
		path[place] = &l[place][i]
		i = path[place].from
	}
	return path
}

// bestDistinct returns the best layout that it finds without a block in two places. Of two runs that want one, the
// section table or else the longer keeps it. Blocks without evidence either way are padding, for which others can stand in.
func (l trellis) bestDistinct() []*cell {
	const attempts, barred = 16, -1 << 20
	type holder struct {
		*cell
		weight int
	}
	path := l.best()
	for range attempts {
		holders, clashes := map[core.Block]holder{}, false
		for start, end := 0, 1; start < len(path); start, end = end, end+1 {
			for end < len(path) && path[end].follows(path[end-1]) {
				end++
			}
			for _, c := range path[start:end] {
				winner := holder{c, end - start}
				if c.holdsHeaders {
					winner.weight += len(path)
				}
				loser, taken := holders[c.block]
				if taken && c.block >= 0 && (c.tally != tally{} || loser.tally != tally{}) {
					if loser.weight > winner.weight || loser.weight == winner.weight && loser.score >= winner.score {
						winner, loser = loser, winner
					}
					loser.score = barred
					clashes = true
				}
				holders[c.block] = winner
			}
		}
		if !clashes {
			break
		}
		path = l.best()
	}
	return path
}

// find returns the cell of a block in a place, or nil. Seeds outlast a trellis, so the place may lie past its end.
func (l trellis) find(place int, b core.Block) *cell {
	if place >= len(l) {
		return nil
	}
	if i := slices.IndexFunc(l[place], func(c cell) bool { return c.block == b }); i >= 0 && b >= 0 {
		return &l[place][i]
	}
	return nil
}
