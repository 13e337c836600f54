// Package candidate holds what is known of one header that has no validated file yet, and the states that it goes through.
package candidate

import (
	"fmt"
	"sync/atomic"

	"github.com/google/uuid"

	"sherd/core"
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
	Strategy   core.Strategy
	// Intruder is what was found in the blind spots of the last whole layout.
	Intruder Intruder
	// Searching is set while a worker has it.
	Searching atomic.Bool
	published atomic.Pointer[view]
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
