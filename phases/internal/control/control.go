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

// Run is what is controlled. Its methods are called on its own goroutine, where its state is whole.
type Run interface {
	// Obey carries out Checkpoint, Publish, or a command that steers a candidate. It returns what was done, or why that was
	// refused, or an error that ends the run.
	Obey(command Command) (message string, refusal, fatal error)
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
		message, refusal, fatal := c.obey(r.Command)
		if message != "" && (refusal == nil && fatal == nil || errors.Is(fatal, ErrStopped)) {
			c.monitor.Emit(monitor.Event{Kind: monitor.EventOperator, Message: message})
		} else if refusal == nil {
			refusal = fatal
		}
		r.answer <- answer{message, refusal}
		return fatal
	}
}

func (c *Control) obey(command Command) (message string, refusal, fatal error) {
	switch command.Action {
	case Pause:
		c.paused = true
		message = "paused"
	case Continue:
		c.paused = false
		c.continued = true
		message = "continued"
	case Step:
		c.paused = true
		c.stepping = true
	case SetPace:
		c.pace = command.Pace
	case Stop:
		return "stopping with a checkpoint", nil, ErrStopped
	case Checkpoint, Publish:
		return c.Obey(command)
	case Kill, Prioritize, Accept, Reject:
		message, refusal, fatal = c.Obey(command)
		c.steered = c.steered || refusal == nil
		return message, refusal, fatal
	default:
		return "", fmt.Errorf("unknown action %q", command.Action), nil
	}
	c.monitor.Update(func(s *monitor.Snapshot) { s.Paused, s.Pace = c.paused, c.pace })
	return message, nil, nil
}
