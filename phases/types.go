package phases

import (
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/closedcase"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/monitor/diskmap"
)

// The fields and methods of these types are documented where they are declared.
type (
	// Options are the settings of a run. Only Image, Out and Formats are required.
	Options = config.Options
	// Settings is what a case remembers of how it was started.
	Settings = config.Settings

	// Snapshot is a copy of the state of a run.
	Snapshot = monitor.Snapshot
	// TypeCount is what has been written of one format.
	TypeCount = monitor.TypeCount
	// Cell says how many bytes of a stretch of the image are in each state.
	Cell = monitor.Cell
	// Visit sums up one phase of a run.
	Visit = monitor.Visit
	// Point is one point of the recovery curve.
	Point = monitor.Point
	// Work is what one worker is doing in a round.
	Work = monitor.Work
	// Event is something that happened in a run.
	Event = monitor.Event
	// EventKind says what an Event reports.
	EventKind = monitor.EventKind
	// Milestone names the end of a step of the run.
	Milestone = monitor.Milestone
	// BlockStatus is one block of a tiny image.
	BlockStatus = monitor.BlockStatus
	// PassedOver counts the headers that a limit kept from being followed or searched.
	PassedOver = monitor.PassedOver
	// Account puts every byte of the carved range into one state.
	Account = monitor.Account
	// ImageHash is the result of Options.HashImage.
	ImageHash = monitor.ImageHash
	// Atlas is a picture of the whole image at one moment.
	Atlas = diskmap.Map
	// Tile describes a stretch of an Atlas.
	Tile = diskmap.Tile
	// Candidate describes a header that has no validated file.
	Candidate = candidate.Description
	// CandidateState says what is being done about a candidate.
	CandidateState = candidate.State

	// Action is something that an operator can ask of a run.
	Action = control.Action
	// Command is one request to a running engine.
	Command = control.Command
	// Reply is the answer to a command.
	Reply = control.Reply

	// Case is the result of Inspect.
	Case = closedcase.Description
	// Graded is a stretch of blocks with one confidence.
	Graded = closedcase.Graded
	// Verification is the result of Verify.
	Verification = closedcase.Verification
	// Selection chooses files for Extract.
	Selection = closedcase.Selection
	// Extraction is the result of Extract.
	Extraction = closedcase.Extraction
	// Fault is one thing that Verify or Extract found wrong with a case.
	Fault = casefolder.Fault
)

// The kinds of event.
const (
	EventPhase      = monitor.EventPhase
	EventGrid       = monitor.EventGrid
	EventFile       = monitor.EventFile
	EventWarning    = monitor.EventWarning
	EventCheckpoint = monitor.EventCheckpoint
	EventOperator   = monitor.EventOperator
)

// The milestones.
const (
	Started  = monitor.Started
	Surveyed = monitor.Surveyed
	Indexed  = monitor.Indexed
	Merged   = monitor.Merged
	Passed   = monitor.Passed
	Searched = monitor.Searched
)

// The states in which a candidate is shown.
const (
	Searching = candidate.Searching
	Queued    = candidate.Queued
	Waiting   = candidate.Waiting
	Held      = candidate.Held
	GivenUp   = candidate.GivenUp
	Killed    = candidate.Killed
)

// The actions.
const (
	Status     = control.Status
	Queue      = control.Queue
	Show       = control.Show
	Kill       = control.Kill
	Prioritize = control.Prioritize
	Publish    = control.Publish
	Accept     = control.Accept
	Reject     = control.Reject
	Pause      = control.Pause
	Continue   = control.Continue
	Step       = control.Step
	SetPace    = control.SetPace
	Checkpoint = control.Checkpoint
	Stop       = control.Stop
)
