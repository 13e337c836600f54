package bmff

import (
	"cmp"
	"slices"

	"sherd/formats/internal/threshold"
)

// cutsOf lists the block boundaries at which an attempt can have gone wrong, from the last backwards.
func (s *search) cutsOf(a *attempt) (cuts []int64) {
	const mostCuts = 1 << 14
	least := max(a.Validator.sure-threshold.BMFFLuckyBytes, a.Floor)
	for cut := s.RoundDown(limit(a) - 1); cut >= least && len(cuts) < mostCuts; cut -= s.Grid.BlockSize {
		cuts = append(cuts, cut)
	}
	return cuts
}

// ranked puts those cuts first at which the disk shows an edge: where the layout is left, or where the next piece
// would start at a shift, if that is known.
func (s *search) ranked(a *attempt, cuts []int64, shift *int64) []int64 {
	const usualBlock = 4096 // it breaks ties, since the grid may be finer than the true one
	type rank struct {
		cut   int64
		edges int
	}
	var ranks []rank
	for _, cut := range cuts {
		r := rank{cut: cut}
		if shift != nil {
			if cut+*shift < 0 || !s.Available(s.Grid.BlockAt(cut+*shift)) {
				continue
			}
			if s.startsPiece(s.Grid.BlockAt(cut + *shift)) {
				r.edges++
			}
		}
		if s.endsPiece(s.Grid.BlockAt(viewOf(a).Locate(cut - 1))) {
			r.edges++
		}
		ranks = append(ranks, r)
	}
	slices.SortStableFunc(ranks, func(x, y rank) int {
		return cmp.Or(cmp.Compare(y.edges, x.edges), cmp.Compare(min(x.cut%usualBlock, 1), min(y.cut%usualBlock, 1)))
	})
	cuts = nil
	for _, r := range ranks {
		cuts = append(cuts, r.cut)
	}
	return cuts
}
