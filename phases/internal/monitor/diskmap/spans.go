package diskmap

import (
	"cmp"
	"slices"
	"sort"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
)

// spans says, for any stretch of the image, who holds it and how much of it is held. It is immutable.
type spans []span

// span is a stretch with one set of holders. Spans are sorted and do not overlap.
type span struct {
	core.Run
	// before is the length of all earlier spans.
	before int64
	// owner is one of the holders.
	owner, holders int32
}

// newSpans indexes the runs of n holders.
func newSpans(n int, runsOf func(owner int) []core.Run) (index spans) {
	type edge struct {
		offset       int64
		owner, delta int32
	}
	edges := make([]edge, 0, 2*n)
	for owner := range n {
		for _, run := range runsOf(owner) {
			edges = append(edges, edge{run.Offset, int32(owner), 1}, edge{run.End(), int32(owner), -1})
		}
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(b.delta, a.delta)) })
	var (
		open    []int32 // the holders so far, some of which have ended; the latest is the owner
		holding = make([]int32, n)
		current span
	)
	for _, e := range edges {
		current.Length = e.offset - current.Offset
		if current.holders > 0 && current.Length > 0 {
			current.owner = open[len(open)-1]
			index = append(index, current)
			current.before += current.Length
		}
		current.Offset = e.offset
		current.holders += e.delta
		holding[e.owner] += e.delta
		if e.delta > 0 {
			open = append(open, e.owner)
		}
		for len(open) > 0 && holding[open[len(open)-1]] == 0 {
			open = open[:len(open)-1]
		}
	}
	return index
}

// before returns the first span that ends after an offset, and how many bytes before the offset are held.
func (s spans) before(offset int64) (next int, held int64) {
	next = sort.Search(len(s), func(i int) bool { return s[i].End() > offset })
	if next < len(s) {
		return next, s[next].before + max(offset-s[next].Offset, 0)
	}
	if next > 0 {
		held = s[next-1].before + s[next-1].Length
	}
	return next, held
}

// within returns how many bytes of a run are held, and the longest of the first few spans in it.
func (s spans) within(run core.Run) (held int64, chief span) {
	const few = 8
	first, start := s.before(run.Offset)
	if first == len(s) || s[first].Offset >= run.End() {
		return 0, span{}
	}
	var longest int64
	for _, next := range s[first:min(first+few, len(s))] {
		if length := runlist.Overlap(next.Run, run).Length; length > longest {
			longest, chief = length, next
		}
	}
	_, end := s.before(run.End())
	return end - start, chief
}
