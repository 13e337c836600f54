package monitor

import (
	"iter"
	"slices"
	"time"

	"sherd/core"
)

// Snapshot is a copy of the state of a run.
type Snapshot struct {
	Image   string        `json:"image"`
	Out     string        `json:"out"`
	Workers int           `json:"workers"`
	Elapsed time.Duration `json:"elapsed_ns"`

	Phase core.Phase `json:"phase"`
	// Pass counts the passes of phase C. The first is part of the survey.
	Pass int `json:"pass"`
	// Reason says why the run is in this phase.
	Reason string `json:"reason"`
	Paused bool   `json:"paused"`
	// DiskFull says that the run is waiting for room in its case folder.
	DiskFull bool `json:"disk_full"`
	// Once the phase is done, Stopped says why the run ended before it was finished, and Failed that an error ended it.
	Stopped      string    `json:"stopped,omitempty"`
	Failed       bool      `json:"failed,omitempty"`
	Checkpointed time.Time `json:"checkpointed,omitzero"`

	// Surveyed of Total bytes have been read, in SurveyTime.
	Surveyed   int64         `json:"surveyed_bytes"`
	Total      int64         `json:"total_bytes"`
	SurveyTime time.Duration `json:"survey_ns"`
	// Grid has a block size of zero until the survey has settled it.
	Grid core.Grid `json:"grid,omitzero"`

	// Candidates counts the headers that have no validated file.
	Candidates int `json:"candidates"`
	// Trials is the work that reassembly has done, in units of one block tried at one place.
	Trials int64       `json:"trials"`
	Types  []TypeCount `json:"types"`
	// Deadline is when the budget runs out, if there is one and the run is not paused.
	Deadline time.Time `json:"deadline,omitzero"`
	// PassedOver is set at the end of a run that met a limit on headers.
	PassedOver PassedOver `json:"passed_over,omitzero"`
	// Hashing is the share of the image that has been hashed, while that goes on.
	Hashing float64 `json:"hashing,omitempty"`
	// Account and ImageHash are as of the last stop.
	Account   Account   `json:"bytes,omitzero"`
	ImageHash ImageHash `json:"image_hash,omitzero"`

	// The rest is for a screen in the same process.
	Visits []Visit `json:"-"`
	Curve  []Point `json:"-"`
	Work   []Work  `json:"-"`
	// Events holds the latest, oldest first.
	Events []Event `json:"-"`
	// Steps counts the milestones, of which Milestone is the last. Blocks is the blockmap then, if the image is tiny.
	Steps     int           `json:"-"`
	Milestone Milestone     `json:"-"`
	Pace      time.Duration `json:"-"`
	Blocks    []BlockStatus `json:"-"`
	// Coverage divides the carved range into equal cells.
	Coverage []Cell `json:"-"`
}

// TypeCount is what has been written of one format.
type TypeCount struct {
	Type      string `json:"type"`
	Validated int    `json:"validated"`
	// Reassembled counts those validated files that lay in more than one run.
	Reassembled int `json:"reassembled"`
	Promising   int `json:"promising"`
	// Bytes is the total size of the validated files.
	Bytes int64 `json:"bytes"`
}

// Cell says how many bytes of a stretch of the image are in each state.
type Cell struct {
	Size, Surveyed, Blank, Validated, Reassembled, Promising int64
}

// Rate is the speed of the survey in bytes a second.
func (s Snapshot) Rate() float64 {
	if s.SurveyTime <= 0 {
		return 0
	}
	return float64(s.Surveyed) / s.SurveyTime.Seconds()
}

// ETA is the time that the rest of the survey will take at its rate so far.
func (s Snapshot) ETA() time.Duration {
	if s.Rate() == 0 {
		return 0
	}
	return time.Duration(float64(s.Total-s.Surveyed) / s.Rate() * float64(time.Second))
}

// TypesFound returns the counts of the types that have a file.
func (s Snapshot) TypesFound() []TypeCount {
	return slices.DeleteFunc(slices.Clone(s.Types), func(t TypeCount) bool { return t.Validated+t.Promising == 0 })
}

// Sum adds up the counts of all types.
func (s Snapshot) Sum() TypeCount {
	sum := TypeCount{Type: "total"}
	for _, count := range s.Types {
		sum.Validated += count.Validated
		sum.Reassembled += count.Reassembled
		sum.Promising += count.Promising
		sum.Bytes += count.Bytes
	}
	return sum
}

// EventKind says what an Event reports.
type EventKind string

// The kinds of event.
const (
	EventPhase      EventKind = "phase"
	EventGrid       EventKind = "grid"
	EventFile       EventKind = "file"
	EventWarning    EventKind = "warning"
	EventCheckpoint EventKind = "checkpoint"
	// EventOperator reports a command that was carried out.
	EventOperator EventKind = "operator"
)

// Event is something that happened in a run. It holds no text from the evidence.
type Event struct {
	Kind    EventKind    `json:"event"`
	Time    time.Time    `json:"time"`
	Phase   core.Phase   `json:"phase"`
	Message string       `json:"message,omitempty"`
	Grid    *core.Grid   `json:"grid,omitempty"`
	File    *core.Record `json:"file,omitempty"`
}

// Milestone names the end of a step of the run, as a class would follow it.
type Milestone string

// The milestones.
const (
	// Started comes before the first byte is read.
	Started Milestone = "started"
	// Surveyed follows each chunk of the survey.
	Surveyed Milestone = "surveyed"
	// Indexed follows the marking of blank and duplicate blocks.
	Indexed Milestone = "indexed"
	// Merged follows a merge of new coverage into the apparent image.
	Merged Milestone = "merged"
	// Passed follows a later pass of phase C that recovered something, before its merge.
	Passed Milestone = "passed"
	// Searched follows a turn that changed a candidate's layout, before its merge.
	Searched Milestone = "searched"
)

// BlockStatus is one block of a tiny image, in the letters of the Scalpel3 paper.
type BlockStatus struct {
	Covered, Duplicate, Exemplar, Zero bool
	// Claimed says that the block is covered in the shadow map only.
	Claimed      bool
	Reference    int64
	Reservations int
}

// PassedOver counts the headers that a limit kept from being followed or searched.
type PassedOver struct {
	Headers int `json:"headers" cbor:"headers"`
	// Ranges hold them, in rising order. The last of many also covers what lies between the rest.
	Ranges []core.Run `json:"ranges" cbor:"ranges"`
}

// Account puts every byte of the carved range into one state: the first of these that applies.
type Account struct {
	Unreadable int64 `json:"unreadable"`
	// Recovered bytes lie in a VALIDATED file of the manifest, and Promising ones in a PROMISING file.
	Recovered int64 `json:"recovered"`
	Promising int64 `json:"promising"`
	// Excluded bytes were covered by the operator.
	Excluded int64 `json:"excluded"`
	// Blank bytes lie in blocks of zeros.
	Blank int64 `json:"blank"`
	// Unknown is the rest, with what a stopped survey has not read.
	Unknown int64 `json:"unknown"`
}

// All yields the name of each state and its bytes.
func (a Account) All() iter.Seq2[string, int64] {
	return func(yield func(state string, bytes int64) bool) {
		_ = yield("recovered", a.Recovered) && yield("promising", a.Promising) && yield("excluded", a.Excluded) &&
			yield("blank", a.Blank) && yield("unknown", a.Unknown) && yield("unreadable", a.Unreadable)
	}
}

// ImageHash is the result of Options.HashImage.
type ImageHash struct {
	// Digests are those of the whole media content. They are empty until all of it has been read.
	core.Digests
	// Zeroed says that unreadable ranges were hashed as zeros.
	Zeroed bool `json:"unreadable_as_zeros,omitempty"`
	// Note says that in words, or why there are no digests.
	Note string `json:"note,omitempty"`
}
