package control

import (
	"time"

	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/monitor"
)

// Action is something that an operator can ask of a run.
type Action string

// The actions. Those that take a candidate's id accept any unique prefix of it.
const (
	// Status, Queue and Show (with an id) only read, and answer at once.
	Status Action = "status"
	Queue  Action = "queue"
	Show   Action = "show"
	// Kill ends the search for a candidate. What it has so far is written to PROMISING.
	Kill Action = "kill"
	// Prioritize puts a candidate before all others, and takes it up again if it was killed or given up.
	Prioritize Action = "prioritize"
	// Publish copies one candidate, or without an id all promising ones, to INPROGRESS/.
	Publish Action = "publish"
	// Accept and Reject decide that the candidate's byte At is, or is not, the image's byte Offset.
	Accept Action = "accept"
	Reject Action = "reject"

	Pause    Action = "pause"
	Continue Action = "continue"
	// Step pauses the run at its next Milestone. SetPace makes it wait for Pace after each.
	Step    Action = "step"
	SetPace Action = "pace"
	// Checkpoint answers when the checkpoint is durable.
	Checkpoint Action = "checkpoint"
	// Stop ends the run with a checkpoint.
	Stop Action = "stop"
)

// Command is one request to a running engine.
type Command struct {
	Action Action        `json:"action"`
	ID     string        `json:"id,omitempty"`
	At     int64         `json:"at,omitempty"`
	Offset int64         `json:"offset,omitempty"`
	Pace   time.Duration `json:"pace_ns,omitempty"`
}

// Reply is the answer to a command. Which fields are set depends on the action.
type Reply struct {
	Message    string                  `json:"message,omitempty"`
	Status     *monitor.Snapshot       `json:"status,omitempty"`
	Candidates []candidate.Description `json:"candidates,omitempty"`
}
