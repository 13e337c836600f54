package phases

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"sherd/checkpoint/failpoint"
	"sherd/core"
	"sherd/phases/internal/casefolder"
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
	Message    string      `json:"message,omitempty"`
	Status     *Snapshot   `json:"status,omitempty"`
	Candidates []Candidate `json:"candidates,omitempty"`
}

// control carries commands to the one goroutine that may change the engine's state.
type control struct {
	requests chan request
	ended    chan struct{}
	// yield ends the round that is under way, so that a command need not wait for it.
	yield    atomic.Pointer[context.CancelFunc]
	stopping atomic.Bool
	// A paused run goes on to its next milestone while stepping is set.
	paused, stepping bool
	pace             time.Duration
	// steered is set by a command that gives a finished run more to do.
	steered bool

	// candidates is the list as other goroutines may read it.
	candidates atomic.Pointer[[]*candidate]
	// reading is held by other goroutines while they read the evidence.
	reading sync.RWMutex
	closed  bool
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

func newControl() control {
	const waiting = 16
	return control{requests: make(chan request, waiting), ended: make(chan struct{})}
}

// Do carries out a command. It may be called from any goroutine.
func (e *Engine) Do(ctx context.Context, command Command) (Reply, error) {
	switch command.Action {
	case Status:
		snapshot := e.Snapshot()
		return Reply{Status: &snapshot}, nil
	case Queue:
		return Reply{Candidates: e.listCandidates()}, nil
	case Show:
		c, err := e.find(command.ID)
		if err != nil {
			return Reply{}, err
		}
		return Reply{Candidates: []Candidate{c.describe()}}, nil
	case Stop:
		e.control.stopping.Store(true)
	}
	answers := make(chan answer, 1)
	for requests := e.control.requests; ; {
		select {
		case requests <- request{command, answers}:
			if yield := e.control.yield.Load(); yield != nil {
				(*yield)()
			}
			requests = nil
		case a := <-answers:
			return Reply{Message: a.message}, a.err
		case <-e.control.ended:
			if len(answers) == 0 {
				return Reply{}, errEnded
			}
		case <-ctx.Done():
			return Reply{}, ctx.Err()
		}
	}
}

// find returns the one candidate whose id starts with a prefix.
func (e *Engine) find(prefix string) (found *candidate, err error) {
	if prefix == "" {
		return nil, errors.New("no candidate was named: 'queue' lists their ids")
	}
	for _, c := range e.published() {
		if c.accepted.Load() || !strings.HasPrefix(c.id.String(), strings.ToLower(prefix)) {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("%q starts the ids of several candidates, such as %.13s and %.13s: give more of it", prefix, found.id, c.id)
		}
		found = c
	}
	if found == nil {
		return nil, fmt.Errorf("no candidate's id starts with %q: it may be validated by now; 'queue' lists the others", prefix)
	}
	return found, nil
}

// attend is called wherever the engine's state is whole. It takes commands, holds a pause, and starts checkpoints.
func (e *Engine) attend(ctx context.Context) error {
	if err := failpoint.Reach("in-" + string(e.Stage)); err != nil {
		return err
	}
	if e.control.holds() {
		if e.limits != nil {
			e.limits.hold()
			defer e.limits.release()
		}
		for e.control.holds() {
			if err := e.takeCommand(ctx, nil); err != nil {
				return err
			}
		}
	}
	return e.checkpointIfDue()
}

func (c *control) holds() bool { return len(c.requests) > 0 || c.paused && !c.stepping }

// takeCommand waits for one command, or for a timeout that may be nil. The error is one that ends the run.
func (e *Engine) takeCommand(ctx context.Context, timeout <-chan time.Time) error {
	select {
	case <-timeout:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case r := <-e.control.requests:
		message, refusal, fatal := e.obey(r.Command)
		if message != "" && (refusal == nil && fatal == nil || errors.Is(fatal, errStopped)) {
			e.monitor.emit(Event{Kind: EventOperator, Message: message})
		} else if refusal == nil {
			refusal = fatal
		}
		r.answer <- answer{message, refusal}
		return fatal
	}
}

// obey returns what was done, or why it was refused, or an error that ends the run.
func (e *Engine) obey(command Command) (message string, refusal, fatal error) {
	switch command.Action {
	case Pause, Continue:
		e.control.paused = command.Action == Pause
		e.control.steered = e.control.steered || !e.control.paused && !e.Finished
		e.monitor.update(func(s *Snapshot) { s.Paused = e.control.paused })
		return map[Action]string{Pause: "paused", Continue: "continued"}[command.Action], nil, nil
	case Step:
		e.control.paused, e.control.stepping = true, true
		e.monitor.update(func(s *Snapshot) { s.Paused = true })
		return "", nil, nil
	case SetPace:
		e.control.pace = command.Pace
		e.monitor.update(func(s *Snapshot) { s.Pace = command.Pace })
		return "", nil, nil
	case Stop:
		return "stopping with a checkpoint", nil, errStopped
	case Checkpoint:
		return "checkpoint written", nil, e.checkpoint()
	case Publish:
		return e.publishInProgress(command.ID)
	case Kill, Prioritize, Accept, Reject:
		c, err := e.find(command.ID)
		if err == nil {
			message, err = e.steer(c, command)
		}
		return message, err, nil
	}
	return "", fmt.Errorf("unknown action %q", command.Action), nil
}

func (e *Engine) publishInProgress(id string) (message string, refusal, fatal error) {
	chosen := slices.DeleteFunc(slices.Clone(e.candidates), func(c *candidate) bool { return c.gone || !c.Best.Verdict.Promising })
	if id != "" {
		c, err := e.find(id)
		if err != nil {
			return "", err, nil
		}
		chosen = []*candidate{c}
	}
	message = fmt.Sprintf("published %d candidates in INPROGRESS/", len(chosen))
	for _, c := range chosen {
		record := e.record(c, core.Promising, e.unclaimedPrefix(c.Best))
		if len(record.Runs) == 0 {
			continue
		}
		if err := e.writer.Publish(record); err != nil {
			return "", err, nil
		}
		path := casefolder.InProgressPath(record)
		if c.Published != "" && c.Published != path { // its extension has become known
			e.folder.Remove(c.Published)
		}
		c.Published = path
		if id != "" {
			message = "published " + path
		}
	}
	return message, nil, nil
}

// linger keeps an interactive run at the operator's service after its end, and reports whether there is more to do.
func (e *Engine) linger(ctx context.Context) (more bool, err error) {
	if err := e.openWriter(); err != nil {
		return false, err
	}
	for e.control.steered = false; err == nil && !e.control.steered; {
		err = e.takeCommand(ctx, nil)
	}
	if err == nil {
		e.Finished = false
		err = e.checkpoint()
	}
	if closing := e.writer.Close(); err != nil || closing != nil {
		if errors.Is(err, errStopped) || errors.Is(err, context.Canceled) {
			return false, closing // all is stored already
		}
		return false, errors.Join(err, closing)
	}
	manifest, err := casefolder.ReadManifest(e.options.Out)
	if err == nil {
		err = e.openOutput(manifest)
	}
	e.control.paused = false
	e.monitor.reopen()
	return err == nil, err
}
