// Package layouts holds what strategies and validators ask about the runs of a candidate.
package layouts

import (
	"slices"

	"sherd/core"
)

// JoinWithin reports a join at an offset from start up to, but not at, end.
func JoinWithin(content core.Content, start, end int64) bool {
	joins := content.Joins()
	i, _ := slices.BinarySearch(joins, start)
	return i < len(joins) && joins[i] < end
}

// Available reports that no other file has taken any of the runs.
func Available(pool core.Pool, runs []core.Run) bool {
	for _, run := range runs {
		for b, end := pool.Grid().Touched(run); b < end; b++ {
			if !pool.Available(b) {
				return false
			}
		}
	}
	return true
}

// Free returns the blocks from first on, about limit bytes of them, that are available and not in the layout.
func Free(pool core.Pool, layout *core.Blockvector, first core.Block, limit int64) core.Run {
	if first < 0 {
		return core.Run{}
	}
	grid := pool.Grid()
	start := grid.Start(first)
	for _, own := range layout.Runs() {
		if own.End() > start {
			limit = min(limit, own.Offset-start)
		}
	}
	end := first
	for grid.Start(end)-start < limit && pool.Available(end) {
		end++
	}
	return grid.Run(first, end)
}

// Divergence returns how many leading bytes two layouts share, and the runs of the second after those.
func Divergence(have, want []core.Run) (keep int64, rest []core.Run) {
	for i, run := range want {
		if i >= len(have) || have[i].Offset != run.Offset {
			return keep, slices.Clone(want[i:])
		}
		shared := min(have[i].Length, run.Length)
		keep += shared
		if shared < run.Length {
			return keep, append([]core.Run{{Offset: run.Offset + shared, Length: run.Length - shared}}, want[i+1:]...)
		}
		if shared < have[i].Length {
			return keep, slices.Clone(want[i+1:])
		}
	}
	return keep, nil
}
