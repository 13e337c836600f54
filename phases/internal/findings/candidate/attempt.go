package candidate

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// Attempt is one layout of a candidate and the verdict on it.
type Attempt struct {
	// Runs end at the verdict's ValidatesTo.
	Runs    []core.Run   `cbor:"runs"`
	Verdict core.Verdict `cbor:"verdict"`
	Phase   core.Phase   `cbor:"phase"`
	// Doubts are the search's, beside the verdict's own.
	Doubts []string    `cbor:"doubts,omitempty"`
	Joins  []core.Join `cbor:"joins,omitempty"`
	// Bomb is what it has expanded to, if it is one.
	Bomb int64 `cbor:"bomb,omitempty"`
}

// Whole reports a complete file, whatever doubts there are.
func (a Attempt) Whole() bool { return a.Verdict.Status == core.Complete }

// Validates reports a complete file without a doubt.
func (a Attempt) Validates() bool {
	return a.Whole() && a.Verdict.Doubt == "" && len(a.Doubts) == 0
}

// BetterThan prefers a whole file, then the longer confirmed prefix. An earlier attempt wins a tie, having fewer joins.
func (a Attempt) BetterThan(b Attempt) bool {
	switch {
	case a.Validates() != b.Validates():
		return a.Validates()
	case a.Whole() || b.Whole():
		return !b.Whole()
	case b.Phase != core.PhaseC:
		return false
	}
	return a.Verdict.Confirmed > b.Verdict.Confirmed || a.Verdict.Promising && !b.Verdict.Promising
}

// DoubtingJoins returns the attempt with its unsure joins named, and confirmed no further than the first of them.
func (a Attempt) DoubtingJoins(lookalikes bool) Attempt {
	if a.Validates() {
		return a
	}
	named := map[int64]bool{search.JoinNamedIn(a.Verdict.Doubt): a.Whole()}
	for _, doubt := range a.Doubts {
		named[search.JoinNamedIn(doubt)] = true
	}
	a.Doubts = slices.Clone(a.Doubts)
	for _, at := range search.UnsureJoins(a.Runs, a.Joins, a.Verdict, lookalikes) {
		a.Verdict.Confirmed = min(a.Verdict.Confirmed, at)
		if !named[at] {
			a.Doubts = append(a.Doubts, fmt.Sprintf("the join at byte %d is not confirmed", at))
		}
	}
	return a
}

// CutAt returns the verdict on the attempt's start, if that is cut off at a file offset.
func (a Attempt) CutAt(end int64, reason string) core.Verdict {
	return core.Verdict{
		Status: core.Broken, Promising: true, ValidatesTo: end, Confirmed: min(a.Verdict.Confirmed, end),
		Extension: a.Verdict.Extension, Reason: reason,
	}
}
