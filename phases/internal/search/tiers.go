package search

import (
	"math"
	"slices"

	"sherd/core"
)

// tier is a group of blocks to try at a cut. Likely blocks come first.
type tier uint8

const (
	// nearby are the first free blocks after the cut, and after each place where the file was interrupted before.
	nearby tier = iota
	// runStarts are the blocks that look like the start of a fragment.
	runStarts
	// ahead are the free blocks of a long stretch after the cut.
	ahead
	// unreserved are all blocks of the format that no candidate holds.
	unreserved
	// reserved are the rest, with the recovered files, which may lie inside this one.
	reserved
	// tierCount is also the tier of a cut at which nothing is left to try.
	tierCount
)

const (
	nearbyBlocks, resumedBlocks, aheadBlocks = 96, 24, 4096
	// resumedPlaces is how many of the latest interruptions are looked at.
	resumedPlaces = 4
	// scanBlocks bounds the part of the pool that one step looks at.
	scanBlocks = 1 << 15
)

// neighbourhood is what the search knows about the blocks around one cut.
type neighbourhood struct {
	*Pool
	layout []core.Run
	// places are the blocks right after the latest runs, last run first.
	places []core.Block
}

func (s *Search) around(layout []core.Run) neighbourhood {
	n := neighbourhood{Pool: s.pool, layout: layout}
	for _, run := range slices.Backward(layout[max(len(layout)-resumedPlaces, 0):]) {
		_, end := s.pool.Grid().Touched(run)
		n.places = append(n.places, end)
	}
	return n
}

// free reports that a block could follow the cut as a join.
func (n neighbourhood) free(b core.Block) bool {
	return b != n.places[0] && n.Confidence(b) != core.Impossible && !overlaps(n.layout, n.Grid().Run(b, b+1))
}

// prior is the cost of a block by its place alone, given that the file does break at the cut.
func (n neighbourhood) prior(b core.Block) float64 {
	const (
		anywhere, atRunStart, afterCut, afterInterruption = 4, 2, 2, 3
		distanceDecay, whenReserved                       = 1.3, 3
	)
	cost := anywhere + math.Log2(float64(len(n.ranked)+1))
	if n.startsRun(b) {
		cost = min(cost, atRunStart+math.Log2(float64(n.runStarts+1)))
	}
	base := float64(afterCut)
	for _, place := range n.places {
		if b >= place {
			cost = min(cost, base+distanceDecay*math.Log2(float64(1+n.Blockmap.Apparent(b)-n.Blockmap.Apparent(place))))
		}
		base = afterInterruption
	}
	if n.Blockmap.Reservations(b) > 0 && !n.Blockmap.Zero(b) {
		cost += whenReserved
	}
	return cost + math.Log2(float64(core.Certain)/float64(max(n.Confidence(b), core.Possible)))/2
}

// blocksOf returns the next blocks of a cut's tier, and where to resume; zero if the tier is done.
func (n neighbourhood) blocksOf(t tier, from int) (blocks []core.Block, resumeAt int) {
	switch t {
	case nearby:
		blocks = n.stretch(n.places[0], 0, nearbyBlocks)
		for _, place := range n.places[1:] {
			blocks = append(blocks, n.stretch(place, 0, resumedBlocks)...)
		}
		slices.Sort(blocks)
		return slices.Compact(blocks), 0
	case ahead:
		return n.stretch(n.places[0], nearbyBlocks, aheadBlocks), 0
	}
	wanted := func(b core.Block) bool {
		if t == runStarts {
			return n.startsRun(b) && n.free(b)
		}
		return (n.Blockmap.Reservations(b) > 0) == (t != unreserved) && n.free(b)
	}
	end := min(from+scanBlocks, len(n.ranked))
	for _, exemplar := range n.ranked[from:end] {
		if b, ok := n.firstCopy(exemplar, wanted); ok {
			blocks = append(blocks, b)
		}
	}
	if t == runStarts && from == 0 {
		blocks = append(blocks, n.blank()...)
	}
	return blocks, end % max(len(n.ranked), 1)
}

// stretch takes the first count available blocks from a place, drops the first skip, and returns those that are free. Of a
// row of blank blocks only the first and the last few are worth a trial.
func (n neighbourhood) stretch(place core.Block, skip, count int) (blocks []core.Block) {
	const blankMargin = 8
	zero := n.Blockmap.Zero
	seen := 0
	for b := range n.availableFrom(place) {
		seen++
		if seen > count {
			break
		}
		deepInBlank := zero(b) && seen > 1 && b+blankMargin < n.End && zero(b+blankMargin) && zero(b-1)
		if seen > skip && !deepInBlank && n.free(b) {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// blank returns a free blank block, if there is one. It stands for all of them, and for the holes of a sparse file.
func (n neighbourhood) blank() []core.Block {
	if n.blankConfidence == core.Impossible {
		return nil
	}
	for b := range n.Blockmap.UncoveredZeros(n.First, n.End) {
		if n.free(b) {
			return []core.Block{b}
		}
	}
	return nil
}

// embeddable returns the blocks, among those of the tier, in which a recovered file starts that could lie inside this one.
func (n neighbourhood) embeddable(t tier) []core.Block {
	if t == reserved {
		return n.fileStarts
	}
	if place := n.places[0]; t == nearby && place < n.End && !n.Available(place) {
		return n.places[:1]
	}
	return nil
}
