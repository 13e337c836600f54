package phases

import (
	"slices"
	"sort"

	"sherd/core"
)

func inside(runs []core.Run, size int64) bool {
	return !slices.ContainsFunc(runs, func(r core.Run) bool { return r.Offset < 0 || r.Length <= 0 || r.Length > size-r.Offset })
}

// firstOverlap returns the first offset in a run that lies in one of the sorted ranges, or the end of the run.
func firstOverlap(sorted []core.Run, run core.Run) int64 {
	i := sort.Search(len(sorted), func(i int) bool { return sorted[i].End() > run.Offset })
	if i == len(sorted) {
		return run.End()
	}
	return min(max(sorted[i].Offset, run.Offset), run.End())
}

// covers reports that a run lies within one of the sorted, merged ranges.
func covers(sorted []core.Run, run core.Run) bool {
	i := sort.Search(len(sorted), func(i int) bool { return sorted[i].End() >= run.End() })
	return i < len(sorted) && sorted[i].Offset <= run.Offset
}

func totalLength(runs []core.Run) (length int64) {
	for _, run := range runs {
		length += run.Length
	}
	return length
}
