// Package monitor holds all that other goroutines may see of a run, so that no observer touches the engine's own state.
package monitor

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings/candidate"
)

// Monitor keeps the snapshot, reports events and writes the log. It is safe for concurrent use.
type Monitor struct {
	// Began is when the first run of the case started.
	Began    time.Time
	window   core.Run
	cellSize int64

	stateLock sync.Mutex
	state     Snapshot
	// started is set back by the time that earlier runs took. fullUntil is when the disk may no longer be full.
	started, fullUntil time.Time
	// records is the manifest. It only grows, or is replaced.
	records    []core.Record
	candidates []*candidate.Candidate
	// Tables is nil until there is a blockmap.
	Tables atomic.Pointer[Tables]

	eventLock sync.Mutex
	logFile   io.Writer
	onEvent   func(Event)
}

// Tables are the parts of the block tables that never change.
type Tables struct {
	// Blockmap may be asked only for its grid and its blank and duplicate blocks.
	Blockmap *fileMirror.Blockmap
	// Grades gives the confidence of a block, for each type that has had a candidate in the queue.
	Grades map[string]func(core.Block) core.Confidence
}

// New returns the monitor of a run on a window of an image. The snapshot holds what the options say.
func New(s Snapshot, window core.Run, logFile io.Writer, onEvent func(Event)) *Monitor {
	const coverageCells = 8192
	cellSize := (window.Length + coverageCells - 1) / coverageCells
	s.Phase = core.PhaseSurvey
	s.Total = window.Length
	s.Work = make([]Work, s.Workers)
	s.Visits = []Visit{{Phase: core.PhaseSurvey}, {Phase: core.PhaseC}, {Phase: core.PhaseF1}, {Phase: core.PhaseF2}}
	s.Coverage = make([]Cell, (window.Length+cellSize-1)/cellSize)
	now := time.Now()
	m := &Monitor{Began: now, started: now, window: window, cellSize: cellSize, state: s, logFile: logFile, onEvent: onEvent}
	m.paint(window, func(cell *Cell, bytes int64) { cell.Size = bytes })
	return m
}

// Snapshot returns a copy of the state.
func (m *Monitor) Snapshot() Snapshot {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	s := m.state
	if s.Phase != core.PhaseDone {
		s.Elapsed = time.Since(m.started)
	}
	s.DiskFull = time.Now().Before(m.fullUntil)
	s.Types = slices.Clone(s.Types)
	s.Events = slices.Clone(s.Events)
	s.Coverage = slices.Clone(s.Coverage)
	s.Visits = slices.Clone(s.Visits)
	s.Curve = slices.Clone(s.Curve)
	s.Work = slices.Clone(s.Work)
	return s
}

// Update changes the state under its lock.
func (m *Monitor) Update(change func(*Snapshot)) {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	change(&m.state)
}

// Enter notes the phase that the run is in, and why.
func (m *Monitor) Enter(phase core.Phase, pass int, reason string) {
	m.Update(func(s *Snapshot) {
		visit := s.visit(phase)
		visit.Reason = reason
		if phase != s.Phase || visit.Entered == 0 {
			visit.Entered++
		}
		s.Phase, s.Pass, s.Reason = phase, pass, reason
	})
	m.Emit(Event{Kind: EventPhase, Message: reason})
}

// Finish notes the end of the run.
func (m *Monitor) Finish(stopped string, failed bool) {
	m.Update(func(s *Snapshot) {
		s.Phase = core.PhaseDone
		s.Reason = stopped
		s.Stopped = stopped
		s.Failed = failed
		s.Paused = false
		s.Elapsed = time.Since(m.started)
	})
	sum := m.Snapshot().Sum()
	message := fmt.Sprintf("%d validated, %d promising", sum.Validated, sum.Promising)
	if stopped != "" {
		message += "; " + stopped
	}
	m.Emit(Event{Kind: EventPhase, Message: message})
}

// Reopen takes back Finish.
func (m *Monitor) Reopen() {
	m.Update(func(s *Snapshot) {
		s.Phase = core.PhaseC
		s.Stopped = ""
		m.started = time.Now().Add(-s.Elapsed)
	})
}

// Checkpointed notes that a checkpoint is durable.
func (m *Monitor) Checkpointed(message string) {
	m.Update(func(s *Snapshot) { s.Checkpointed = time.Now().UTC() })
	m.Emit(Event{Kind: EventCheckpoint, Message: message})
}

// NoteFullDisk shows the disk as full for a while, and warns when it has just become so.
func (m *Monitor) NoteFullDisk(duration time.Duration) {
	var news bool
	m.Update(func(*Snapshot) {
		news = time.Now().After(m.fullUntil)
		m.fullUntil = time.Now().Add(duration)
	})
	if news {
		m.Warn("the destination is full: the run goes on once there is room")
	}
}

// SetGrid notes the grid of a new blockmap, and where it came from.
func (m *Monitor) SetGrid(grid core.Grid, basis string) {
	m.Update(func(s *Snapshot) { s.Grid = grid })
	message := fmt.Sprintf("blocks of %d bytes from offset %d (%s)", grid.BlockSize, grid.Offset, basis)
	m.Emit(Event{Kind: EventGrid, Message: message, Grid: &grid})
}

// Warn emits a warning.
func (m *Monitor) Warn(message string) { m.Emit(Event{Kind: EventWarning, Message: message}) }

// Emit stamps an event, logs it and passes it on.
func (m *Monitor) Emit(event Event) {
	m.Update(func(s *Snapshot) {
		event.Time = time.Now().UTC()
		event.Phase = s.Phase
		s.remember(event)
	})
	if event.Kind != EventFile { // the manifest is the log of files
		m.Log(fmt.Sprintf("%s %s: %s", event.Phase, event.Kind, event.Message))
	}
	if m.onEvent != nil {
		m.eventLock.Lock()
		defer m.eventLock.Unlock()
		m.onEvent(event)
	}
}

// Log adds a line to the case's log.
func (m *Monitor) Log(line string) { LogLine(m.logFile, line) }

// LogLine ignores a failed write: on a full disk the next recovered file reports it.
func LogLine(logFile io.Writer, line string) {
	_, _ = fmt.Fprintln(logFile, time.Now().UTC().Format("2006-01-02T15:04:05.000Z"), line)
}

// SetWork notes what a worker is doing.
func (m *Monitor) SetWork(worker int, work Work) {
	m.Update(func(s *Snapshot) { s.Work[worker] = work })
}

// SetCandidates takes candidates that have been shown. The caller may append to it, but not change it in place.
func (m *Monitor) SetCandidates(list []*candidate.Candidate) {
	m.Update(func(s *Snapshot) {
		m.candidates = slices.Clip(list)
		s.Candidates = len(list)
	})
}

func (m *Monitor) listed() []*candidate.Candidate {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	return m.candidates
}

// Candidates describes the candidates in the order of their turns.
func (m *Monitor) Candidates() []candidate.Description {
	listed := m.listed()
	list := make([]candidate.Description, 0, len(listed))
	for _, c := range listed {
		if d := c.Describe(); d.State != candidate.Validated { // it stays listed until the next merge
			list = append(list, d)
		}
	}
	candidate.SortByTurn(list)
	return list
}

// Find returns the one candidate whose id starts with a prefix.
func (m *Monitor) Find(prefix string) (found *candidate.Candidate, err error) {
	if prefix == "" {
		return nil, errors.New("no candidate was named: 'queue' lists their ids")
	}
	for _, c := range m.listed() {
		if !strings.HasPrefix(c.ID.String(), strings.ToLower(prefix)) || c.Describe().State == candidate.Validated {
			continue
		}
		if found != nil {
			const ambiguous = "%q starts the ids of several candidates, such as %.13s and %.13s: give more of it"
			return nil, fmt.Errorf(ambiguous, prefix, found.ID, c.ID)
		}
		found = c
	}
	if found == nil {
		return nil, fmt.Errorf("no candidate's id starts with %q: it may be validated by now; 'queue' lists the others", prefix)
	}
	return found, nil
}
