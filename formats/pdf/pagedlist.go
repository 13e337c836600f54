package pdf

import (
	"slices"
	"sort"
)

const pageLength = 128

// pagedList is a list that only grows. Forks share its full pages.
type pagedList[T any] struct {
	pages [][]T
	open  []T
}

func (l *pagedList[T]) len() int { return len(l.pages)*pageLength + len(l.open) }

func (l *pagedList[T]) add(entry T) {
	l.open = append(l.open, entry)
	if len(l.open) == pageLength {
		l.pages, l.open = append(l.pages, l.open), nil
	}
}

func (l *pagedList[T]) at(i int) T {
	if page := i / pageLength; page < len(l.pages) {
		return l.pages[page][i%pageLength]
	}
	return l.open[i%pageLength]
}

func (l *pagedList[T]) collect() []T { return append(slices.Concat(l.pages...), l.open...) }

// firstFrom returns the first object of a list that lies at or after an offset.
func firstFrom(l *pagedList[object], offset int64) (o object, found bool) {
	i := sort.Search(l.len(), func(i int) bool { return l.at(i).offset >= offset })
	if i == l.len() {
		return o, false
	}
	return l.at(i), true
}

// fork leaves the copy no spare capacity, so it never writes where the original may.
func (l *pagedList[T]) fork() pagedList[T] {
	return pagedList[T]{slices.Clip(l.pages), slices.Clip(l.open)}
}
