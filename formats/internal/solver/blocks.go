package solver

import (
	"iter"
	"math"
	"sort"

	"sherd/core"
)

// Blocks is a set that is cheap if its blocks lie in stretches. Those are in rising order, and do not touch.
type Blocks []Stretch

// Stretch is the blocks from First up to, but not including, End.
type Stretch struct{ First, End core.Block }

// Add enters a block that lies after all the others.
func (s *Blocks) Add(b core.Block) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].End == b {
		(*s)[last].End++
	} else {
		*s = append(*s, Stretch{b, b + 1})
	}
}

// Find returns the index of the first stretch that ends after a block.
func (s Blocks) Find(b core.Block) int {
	return sort.Search(len(s), func(i int) bool { return s[i].End > b })
}

// Has reports that a block is in the set.
func (s Blocks) Has(b core.Block) bool {
	i := s.Find(b)
	return i < len(s) && s[i].First <= b
}

// Around yields the blocks from one on, and then those before it.
func (s Blocks) Around(from core.Block) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for _, part := range [...]Stretch{{from, math.MaxInt64}, {0, from}} {
			for _, have := range s {
				for b := max(have.First, part.First); b < min(have.End, part.End); b++ {
					if !yield(b) {
						return
					}
				}
			}
		}
	}
}
