package phases

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"sherd/core"
)

const (
	coverageCells = 8192
	recentFiles   = 64
)

// monitor keeps the snapshot and reports events, so that no observer touches the engine's own state.
type monitor struct {
	window   core.Run
	cellSize int64
	started  time.Time

	stateLock sync.Mutex
	state     Snapshot

	eventLock sync.Mutex
	logFile   io.Writer
	onEvent   func(Event)
}

func newMonitor(options *Options, window core.Run, logFile io.Writer) *monitor {
	m := &monitor{window: window, started: time.Now(), logFile: logFile, onEvent: options.OnEvent}
	m.cellSize = (window.Length + coverageCells - 1) / coverageCells
	m.state = Snapshot{
		Image: options.Image, Out: options.Out, Workers: options.workers(), Phase: core.PhaseSurvey, Total: window.Length,
		Coverage: make([]Cell, (window.Length+m.cellSize-1)/m.cellSize),
	}
	m.paint(window, func(cell *Cell, bytes int64) { cell.Size = bytes })
	for _, format := range options.Formats {
		m.state.Types = append(m.state.Types, TypeCount{Type: format.Name})
	}
	return m
}

func (m *monitor) snapshot() Snapshot {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	s := m.state
	if s.Phase != core.PhaseDone {
		s.Elapsed = time.Since(m.started)
	}
	s.Types, s.Recent, s.Coverage = slices.Clone(s.Types), slices.Clone(s.Recent), slices.Clone(s.Coverage)
	return s
}

func (m *monitor) update(change func(*Snapshot)) {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	change(&m.state)
}

// paint visits the cells that a run overlaps. The caller holds the state lock.
func (m *monitor) paint(run core.Run, add func(cell *Cell, bytes int64)) {
	end := min(run.End(), m.window.End()) - m.window.Offset
	for at := max(run.Offset-m.window.Offset, 0); at < end; {
		next := min((at/m.cellSize+1)*m.cellSize, end)
		add(&m.state.Coverage[at/m.cellSize], next-at)
		at = next
	}
}

func (m *monitor) enter(phase core.Phase, pass int, reason string) {
	m.update(func(s *Snapshot) { s.Phase, s.Pass, s.Reason = phase, pass, reason })
	m.emit(Event{Kind: EventPhase, Message: reason})
}

func (m *monitor) finish() {
	m.update(func(s *Snapshot) {
		s.Phase, s.Reason, s.Candidates, s.Elapsed = core.PhaseDone, "", 0, time.Since(m.started)
	})
	sum := m.snapshot().Sum()
	m.emit(Event{Kind: EventPhase, Message: fmt.Sprintf("%d validated, %d promising", sum.Validated, sum.Promising)})
}

func (m *monitor) surveyed(run core.Run, blank []core.Run) {
	m.update(func(s *Snapshot) {
		s.Surveyed, s.SurveyTime = s.Surveyed+run.Length, time.Since(m.started)
		m.paint(run, func(cell *Cell, bytes int64) { cell.Surveyed += bytes })
		for _, zeros := range blank {
			m.paint(zeros, func(cell *Cell, bytes int64) { cell.Blank += bytes })
		}
	})
}

func (m *monitor) setGrid(grid core.Grid, basis string) {
	m.update(func(s *Snapshot) { s.Grid = grid })
	message := fmt.Sprintf("blocks of %d bytes from offset %d (%s)", grid.BlockSize, grid.Offset, basis)
	m.emit(Event{Kind: EventGrid, Message: message, Grid: &grid})
}

func (m *monitor) setCandidates(count int) { m.update(func(s *Snapshot) { s.Candidates = count }) }

func (m *monitor) written(record core.Record) {
	m.update(func(s *Snapshot) {
		count := &s.Types[slices.IndexFunc(s.Types, func(t TypeCount) bool { return t.Type == record.Type })]
		add := func(cell *Cell, bytes int64) { cell.Validated += bytes }
		switch {
		case record.Status == core.Promising:
			count.Promising++
			add = func(cell *Cell, bytes int64) { cell.Promising += bytes }
		case len(record.Runs) > 1:
			count.Reassembled++
			add = func(cell *Cell, bytes int64) { cell.Reassembled += bytes }
			fallthrough
		default:
			count.Validated++
			count.Bytes += record.Size
		}
		for _, run := range record.Runs {
			m.paint(run, add)
		}
		s.Recent = append(s.Recent[max(len(s.Recent)+1-recentFiles, 0):], record)
	})
	m.emit(Event{Kind: EventFile, File: &record})
}

func (m *monitor) warn(message string) { m.emit(Event{Kind: EventWarning, Message: message}) }

func (m *monitor) emit(event Event) {
	m.update(func(s *Snapshot) { event.Time, event.Phase = time.Now().UTC(), s.Phase })
	if event.Kind != EventFile { // the manifest is the log of files
		m.log(fmt.Sprintf("%s %s: %s", event.Phase, event.Kind, event.Message))
	}
	if m.onEvent != nil {
		m.eventLock.Lock()
		defer m.eventLock.Unlock()
		m.onEvent(event)
	}
}

// log ignores a failed write: on a full disk the next recovered file reports it.
func (m *monitor) log(line string) {
	_, _ = fmt.Fprintln(m.logFile, time.Now().UTC().Format("2006-01-02T15:04:05.000Z"), line)
}
