package pdf

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/core"
)

// anchoredOdds are those of a move whose objects lie at just the offsets that the file gives for them.
const anchoredOdds = 24

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy { return &strategy{index: x} }
}

// strategy searches once at each effort, and gives that answer at every dead end of its candidate.
type strategy struct {
	*index
	efforts int // how many have been searched
	// answer is the whole file, or else the layout whose checks reach furthest.
	answer *core.Blockvector
	doubt  string
}

// Propose implements core.Strategy.
func (t *strategy) Propose(end core.DeadEnd) core.Proposal {
	if end.Effort >= t.efforts || t.overtaken() {
		t.search(end)
	}
	// The search has tried all that a scan would, and with better evidence.
	proposal := core.Proposal{NoScan: true, NoNearby: true, Doubt: t.doubt}
	if t.answer == nil {
		return proposal
	}
	keep := sharedLength(end.Layout, t.answer)
	move := core.Move{Keep: keep, Odds: anchoredOdds}
	for _, run := range t.answer.Runs() {
		if skip := min(keep, run.Length); skip < run.Length {
			move.Runs = append(move.Runs, core.Run{Offset: run.Offset + skip, Length: run.Length - skip})
		}
		keep -= min(keep, run.Length)
	}
	if move.Runs != nil {
		proposal.Moves = []core.Move{move}
	}
	return proposal
}

func (t *strategy) search(end core.DeadEnd) {
	s := &solver{
		index: t.index, scope: scopes[end.Effort], work: scopes[end.Effort].work, interrupted: end.Interrupted,
		header: end.Layout.Locate(0), seen: map[string]bool{},
	}
	s.start()
	s.run()
	best, length, doubt := s.best, int64(0), ""
	if len(s.whole) > 0 {
		best = slices.MinFunc(s.whole, byMerit)
		length, doubt = best.verdict.ValidatesTo, s.dispute(best)
	} else if best != nil {
		length = max(best.tied, best.floor+1)
	}
	if end.Interrupted() {
		return
	}
	*t = strategy{index: t.index, efforts: end.Effort + 1, doubt: doubt}
	if best != nil {
		t.answer = best.layout
		t.answer.Truncate(length + (t.grid.BlockSize-t.phase(s.header+length))%t.grid.BlockSize)
	}
}

// byMerit prefers a file without doubts, then the one with fewer runs, then the likelier cuts.
func byMerit(a, b *attempt) int {
	faults := func(x *attempt) (count int) {
		if !x.sound() {
			count += 2
		}
		if x.overlapping {
			count++
		}
		return count
	}
	return cmp.Or(faults(a)-faults(b), len(a.layout.Runs())-len(b.layout.Runs()), b.signs-a.signs)
}

// overtaken reports that another file has taken a block of the answer, other than the first.
func (t *strategy) overtaken() bool {
	for at := t.grid.BlockSize; t.answer != nil && at < t.answer.Len(); at += t.grid.BlockSize {
		if !t.Available(t.grid.BlockAt(t.answer.Locate(at))) {
			return true
		}
	}
	return false
}

// sharedLength returns how many leading bytes two layouts take from the same places.
func sharedLength(a, b *core.Blockvector) int64 {
	size := min(a.Len(), b.Len())
	for _, join := range slices.Concat(a.Joins(), b.Joins()) {
		if join < size && a.Locate(join) != b.Locate(join) {
			size = join
		}
	}
	return size
}

func sameBytes(a, b *core.Blockvector, size int64) bool {
	for at := int64(0); at < size; at += largestStep {
		if n := int(min(largestStep, size-at)); !bytes.Equal(a.Bytes(at, n), b.Bytes(at, n)) {
			return false
		}
	}
	return true
}
