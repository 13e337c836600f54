// Package layouts answers questions about the runs of a candidate. It knows no pool, so validators can use it too.
package layouts

import (
	"bytes"
	"slices"

	"sherd/core"
)

// JoinWithin reports a join at an offset from start up to, but not at, end.
func JoinWithin(content core.Content, start, end int64) bool {
	joins := content.Joins()
	i, _ := slices.BinarySearch(joins, start)
	return i < len(joins) && joins[i] < end
}

// Next returns the image offset that follows a layout.
func Next(layout *core.Blockvector) int64 {
	runs := layout.Runs()
	return runs[len(runs)-1].End()
}

// RunEnd returns the file offset at which the run ends that holds an offset.
func RunEnd(layout *core.Blockvector, offset int64) int64 {
	joins := layout.Joins()
	if i, _ := slices.BinarySearch(joins, offset+1); i < len(joins) {
		return joins[i]
	}
	return layout.Len()
}

// SameBytes reports that two layouts start with the same size bytes.
func SameBytes(a, b *core.Blockvector, size int64) bool {
	const step = 256 << 10
	shared, _ := Divergence(a.Runs(), b.Runs())
	for at := shared; at < size; at += step {
		if n := int(min(step, size-at)); !bytes.Equal(a.Bytes(at, n), b.Bytes(at, n)) {
			return false
		}
	}
	return true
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
