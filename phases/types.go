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

// What a run is asked to do. The fields of these types and of those below are documented where they are declared.
type (
	// Options are the settings of a run. Only Image, Out and Formats are required.
	Options = config.Options
	// Settings is what a case remembers of how it was started.
	Settings = config.Settings
)

// Snapshot and the types with it are what a run shows of itself.
type (
	Snapshot       = monitor.Snapshot
	TypeCount      = monitor.TypeCount
	Cell           = monitor.Cell
	Visit          = monitor.Visit
	Point          = monitor.Point
	Work           = monitor.Work
	Event          = monitor.Event
	EventKind      = monitor.EventKind
	Milestone      = monitor.Milestone
	BlockStatus    = monitor.BlockStatus
	PassedOver     = monitor.PassedOver
	Account        = monitor.Account
	ImageHash      = monitor.ImageHash
	Atlas          = diskmap.Map
	Tile           = diskmap.Tile
	Candidate      = candidate.Description
	CandidateState = candidate.State
)

// Action, Command and Reply steer a run.
type (
	Action  = control.Action
	Command = control.Command
	Reply   = control.Reply
)

// Case and the types with it are what Inspect, Verify and Extract take and return.
type (
	Case         = closedcase.Description
	Graded       = closedcase.Graded
	Verification = closedcase.Verification
	Selection    = closedcase.Selection
	Extraction   = closedcase.Extraction
	Fault        = casefolder.Fault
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
