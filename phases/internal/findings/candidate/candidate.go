// Package candidate holds what is known of one header that has no validated file yet, and the states that it goes through.
package candidate

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/phases/internal/search"
	"sherd/phases/internal/validate/signature"
)

// Candidate is a header and the best that has been made of it. One goroutine changes it. Others may read its mark and its
// id, and call Describe.
type Candidate struct {
	signature.Mark
	ID uuid.UUID
	Standing
	state State

	// Preference is its type's place among the preferred ones.
	Preference int
	// Strategy is the live form of the parked search's strategy, if this run has made one.
	Strategy core.Strategy
	// Intruder is what was found in the blind spots of the last whole layout.
	Intruder Intruder
	// Searching is set while a worker has it.
	Searching atomic.Bool
	shown     atomic.Pointer[view]
}

// Intruder is another file that starts in a blind spot of a layout. Doubt is empty if there is none.
type Intruder struct {
	Runs  []core.Run
	At    int64
	Doubt string
}

// Standing is what a checkpoint keeps of a candidate, beside its state. Its slices are replaced, never changed, so a copy
// is independent.
type Standing struct {
	// Best is the layout that the run goes by: see SetBest. Frontier holds the best ways seen to go on from its end.
	Best     Attempt       `cbor:"best"`
	Frontier []core.Choice `cbor:"frontier,omitempty"`
	// Contiguous is phase C's best, while Best is a search's. Older checkpoints lack it.
	Contiguous *Attempt `cbor:"contiguous,omitempty"`
	// Tried is all that phase C last fed to the validator. C tries again only when that would differ.
	Tried []core.Run `cbor:"tried"`
	// Reserved is what it holds in the blockmap, and Ends the blocks after the runs of its search's best attempt.
	Reserved []core.Run   `cbor:"reserved,omitempty"`
	Ends     []core.Block `cbor:"ends,omitempty"`

	// Phase is the one that queued it, and Effort that of its next turn.
	Phase  core.Phase `cbor:"phase,omitempty"`
	Effort int        `cbor:"effort,omitempty"`
	// Service is the work that it has been given, and Search its parked search.
	Service int64  `cbor:"service,omitempty"`
	Search  []byte `cbor:"search,omitempty"`
	// KilledFor says why it is no longer worked on: see Kill.
	KilledFor string `cbor:"abandoned,omitempty"`

	// The rest is the operator's doing.
	Priority  int             `cbor:"priority,omitempty"`
	Decisions []core.Decision `cbor:"decisions,omitempty"`
	// Pinned is the layout through the last accepted block.
	Pinned []core.Run `cbor:"pinned,omitempty"`
	// Published is the path of its snapshot in INPROGRESS.
	Published string `cbor:"published,omitempty"`
}

// PairingEffort is F2's pairing of a candidate with the unused footers. It follows the efforts of core.Strategy, and is the last.
const PairingEffort = core.MaxEffort + 1

// New returns a Waiting candidate.
func New(imageSize int64, header signature.Mark) *Candidate {
	return &Candidate{Mark: header, ID: id(imageSize, header.Format.Name, header.Offset), state: Waiting}
}

// id depends on nothing but the image and the header, so it is the same in every run.
func id(imageSize int64, format string, offset int64) uuid.UUID {
	return uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "sherd:%d/%s/%d", imageSize, format, offset))
}

// Record describes an attempt of the candidate's for the manifest.
func (c *Candidate) Record(grade core.Grade, a Attempt) core.Record {
	return core.Record{
		Status: grade, Type: c.Format.Name, Extension: c.Format.Extension(a.Verdict), Candidate: c.ID.String(), Phase: a.Phase,
		Runs: a.Runs, Evidence: a.Verdict.Evidence, Joins: a.Joins, Decisions: c.Decisions, Note: a.Verdict.Note,
	}
}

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
			a.Doubts = append(a.Doubts, search.JoinDoubt(at, "is not confirmed"))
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
