// Package runlist does arithmetic on lists of runs. A layout is in the order of its file, and a sorted list in that of
// the image.
package runlist

import (
	"cmp"
	"slices"
	"sort"

	"sherd/core"
)

// Inside reports that every run has bytes, and lies within an image of some size.
func Inside(runs []core.Run, size int64) bool {
	return !slices.ContainsFunc(runs, func(r core.Run) bool { return r.Offset < 0 || r.Length <= 0 || r.Length > size-r.Offset })
}

// FirstOverlap returns the first offset in a run that lies in one of the sorted ranges, or the end of the run.
func FirstOverlap(sorted []core.Run, run core.Run) int64 {
	i := sort.Search(len(sorted), func(i int) bool { return sorted[i].End() > run.Offset })
	if i == len(sorted) {
		return run.End()
	}
	return min(max(sorted[i].Offset, run.Offset), run.End())
}

// Covers reports that a run lies within one of the sorted, merged ranges.
func Covers(sorted []core.Run, run core.Run) bool {
	i := sort.Search(len(sorted), func(i int) bool { return sorted[i].End() >= run.End() })
	return i < len(sorted) && sorted[i].Offset <= run.Offset
}

// Holds reports that an offset lies in one of the sorted ranges.
func Holds(sorted []core.Run, offset int64) bool {
	return FirstOverlap(sorted, core.Run{Offset: offset, Length: 1}) == offset
}

// Overlap returns what two runs have in common, which may be empty.
func Overlap(a, b core.Run) core.Run {
	start := max(a.Offset, b.Offset)
	return core.Run{Offset: start, Length: max(min(a.End(), b.End())-start, 0)}
}

// FirstShared returns the first file offset, from a given one on, at which a layout lies in one of the sorted ranges
// of the image, or else its length.
func FirstShared(sorted, layout []core.Run, from int64) int64 {
	at := min(from, core.TotalLength(layout))
	for _, run := range After(layout, at) {
		free := FirstOverlap(sorted, run) - run.Offset
		at += free
		if free < run.Length {
			break
		}
	}
	return at
}

// Before returns the runs of the first size bytes of a layout, in a new slice.
func Before(runs []core.Run, size int64) (head []core.Run) {
	for _, run := range runs {
		if size <= 0 {
			break
		}
		head = append(head, core.Run{Offset: run.Offset, Length: min(run.Length, size)})
		size -= run.Length
	}
	return head
}

// After returns the runs of a layout from a file offset on, in a new slice.
func After(runs []core.Run, offset int64) (tail []core.Run) {
	for _, run := range runs {
		if skip := max(offset, 0); skip < run.Length {
			tail = append(tail, core.Run{Offset: run.Offset + skip, Length: run.Length - skip})
		}
		offset -= run.Length
	}
	return tail
}

// SharedLength is the number of leading bytes that two layouts take from the same places.
func SharedLength(a, b []core.Run) (size int64) {
	for i := 0; i < min(len(a), len(b)) && a[i].Offset == b[i].Offset; i++ {
		size += min(a[i].Length, b[i].Length)
		if a[i].Length != b[i].Length {
			break
		}
	}
	return size
}

// Union returns the bytes of some runs as a sorted list. It reuses their slice.
func Union(runs []core.Run) []core.Run {
	slices.SortFunc(runs, func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
	union := runs[:0]
	for _, run := range runs {
		union = Add(union, run)
	}
	return union
}

// Add appends a run that starts no earlier than the last of a sorted list, and merges the two if they touch.
func Add(sorted []core.Run, run core.Run) []core.Run {
	if last := len(sorted) - 1; last >= 0 && run.Offset <= sorted[last].End() {
		sorted[last].Length = max(sorted[last].End(), run.End()) - sorted[last].Offset
	} else if run.Length > 0 {
		sorted = append(sorted, run)
	}
	return sorted
}
