package search

import (
	"slices"

	"sherd/core"
)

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

func overlaps(runs []core.Run, other core.Run) bool {
	return slices.ContainsFunc(runs, func(run core.Run) bool { return run.Offset < other.End() && other.Offset < run.End() })
}
