package pdf

import (
	"slices"
	"sort"
)

const ledgerPage = 128

// ledger is a list that only grows. Forks share its full pages.
type ledger[T comparable] struct {
	pages [][]T
	open  []T
}

func (l *ledger[T]) len() int { return len(l.pages)*ledgerPage + len(l.open) }

func (l *ledger[T]) add(entry T) {
	l.open = append(l.open, entry)
	if len(l.open) == ledgerPage {
		l.pages, l.open = append(l.pages, l.open), nil
	}
}

func (l *ledger[T]) at(i int) T {
	if page := i / ledgerPage; page < len(l.pages) {
		return l.pages[page][i%ledgerPage]
	}
	return l.open[i%ledgerPage]
}

// first returns the first entry that passes a test, which all later ones must pass too.
func (l *ledger[T]) first(test func(T) bool) (entry T, found bool) {
	i := sort.Search(l.len(), func(i int) bool { return test(l.at(i)) })
	if i == l.len() {
		return entry, false
	}
	return l.at(i), true
}

// fork leaves the copy no spare capacity, so it never writes where the original may.
func (l *ledger[T]) fork() ledger[T] { return ledger[T]{slices.Clip(l.pages), slices.Clip(l.open)} }
