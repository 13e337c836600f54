// Package control lets an operator pause, pace, stop and steer a run, from any goroutine or over the case's socket.
package control

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"sherd/core"
	"sherd/fileMirror"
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

// Run is what is controlled. Its methods are called only where its state is whole.
type Run interface {
	// Obey carries out Publish, or a command that steers a candidate. It returns what was done, or why that was refused.
	Obey(command Command) (message string, refusal error)
	// Checkpoint writes one and waits for it. Its failure ends the run.
	Checkpoint() error
	// CheckpointIfDue starts a periodic checkpoint, and UntilCheckpoint is the time that is left before one.
	CheckpointIfDue() error
	UntilCheckpoint() time.Duration
	// Where returns the run's stage, and its blockmap if it has one.
	Where() (core.Phase, *fileMirror.Blockmap)
}

// Control carries commands to the one goroutine that may change the run's state. Other goroutines may call Do and Stopping.
type Control struct {
	Run
	monitor  *monitor.Monitor
	requests chan request
	ended    chan struct{}
	// yield ends the round that is under way, so that a command need not wait for it.
	yield    atomic.Pointer[context.CancelFunc]
	stopping atomic.Bool

	// A paused run goes on to its next milestone while stepping is set.
	paused, stepping bool
	pace             time.Duration
	// steered and continued note the commands that can give an ended run more to do.
	steered, continued bool
	// limits is set during reassembly.
	limits *limits
}

type request struct {
	Command
	answer chan<- answer
}

type answer struct {
	message string
	err     error
}

var errEnded = errors.New("the run has ended: take it up again with 'sherd resume'")

// New returns the control of a run, which starts with the pace and the pause that its monitor shows.
func New(run Run, m *monitor.Monitor) *Control {
	const waiting = 16
	c := &Control{Run: run, monitor: m, requests: make(chan request, waiting), ended: make(chan struct{})}
	m.Update(func(s *monitor.Snapshot) { c.paused, c.pace = s.Paused, s.Pace })
	return c
}

// End refuses all further commands that would change the run.
func (c *Control) End() { close(c.ended) }

// Stopping reports that the operator has asked for a stop.
func (c *Control) Stopping() bool { return c.stopping.Load() }

// Do carries out a command.
func (c *Control) Do(ctx context.Context, command Command) (Reply, error) {
	switch command.Action {
	case Status:
		snapshot := c.monitor.Snapshot()
		return Reply{Status: &snapshot}, nil
	case Queue:
		return Reply{Candidates: c.monitor.Candidates()}, nil
	case Show:
		found, err := c.monitor.Find(command.ID)
		if err != nil {
			return Reply{}, err
		}
		return Reply{Candidates: []candidate.Description{found.Describe()}}, nil
	case Stop:
		c.stopping.Store(true)
	}
	answers := make(chan answer, 1)
	for requests := c.requests; ; {
		select {
		case requests <- request{command, answers}:
			if yield := c.yield.Load(); yield != nil {
				(*yield)()
			}
			requests = nil
		case a := <-answers:
			return Reply{Message: a.message}, a.err
		case <-c.ended:
			if len(answers) == 0 {
				return Reply{}, errEnded
			}
		case <-ctx.Done():
			return Reply{}, ctx.Err()
		}
	}
}

// takeCommand waits for one command, or for a timeout that may be nil. The error is one that ends the run.
func (c *Control) takeCommand(ctx context.Context, timeout <-chan time.Time) error {
	select {
	case <-timeout:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case r := <-c.requests:
		message, err := c.obey(r.Command)
		if message != "" && err == nil {
			c.monitor.Emit(monitor.Event{Kind: monitor.EventOperator, Message: message})
		}
		r.answer <- answer{message, err}
		switch r.Action {
		case Stop:
			return ErrStopped
		case Checkpoint:
			return err
		}
		return nil
	}
}

func (c *Control) obey(command Command) (message string, err error) {
	switch command.Action {
	case Pause:
		c.pause(true)
		return "paused", nil
	case Continue:
		c.pause(false)
		c.continued = true
		return "continued", nil
	case Step:
		c.pause(true)
		c.stepping = true
		return "", nil
	case SetPace:
		c.pace = command.Pace
		c.monitor.Update(func(s *monitor.Snapshot) { s.Pace = command.Pace })
		return "", nil
	case Stop:
		return "stopping with a checkpoint", nil
	case Checkpoint:
		return "checkpoint written", c.Checkpoint()
	case Publish:
		return c.Obey(command)
	case Kill, Prioritize, Accept, Reject:
		message, err = c.Obey(command)
		c.steered = c.steered || err == nil
		return message, err
	}
	return "", fmt.Errorf("unknown action %q", command.Action)
}

func (c *Control) pause(paused bool) {
	c.paused = paused
	c.monitor.Update(func(s *monitor.Snapshot) { s.Paused = paused })
}
