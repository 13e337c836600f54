package layouts

import (
	"iter"
	"math"
	"sort"

	"sherd/core"
)

// Blocks is a set that is cheap if its blocks lie in stretches.
type Blocks struct{ stretches []stretch }

type stretch struct{ first, end core.Block }

// Add enters a block that lies after all the others.
func (s *Blocks) Add(b core.Block) {
	if last := len(s.stretches) - 1; last >= 0 && s.stretches[last].end == b {
		s.stretches[last].end++
	} else {
		s.stretches = append(s.stretches, stretch{b, b + 1})
	}
}

// Has reports that a block is in the set.
func (s *Blocks) Has(b core.Block) bool {
	i := sort.Search(len(s.stretches), func(i int) bool { return s.stretches[i].end > b })
	return i < len(s.stretches) && s.stretches[i].first <= b
}

// Around yields the blocks from one on, and then those before it.
func (s *Blocks) Around(from core.Block) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for _, part := range [...]stretch{{from, math.MaxInt64}, {0, from}} {
			for _, have := range s.stretches {
				for b := max(have.first, part.first); b < min(have.end, part.end); b++ {
					if !yield(b) {
						return
					}
				}
			}
		}
	}
}
