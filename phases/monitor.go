package phases

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"sherd/core"
)

const coverageCells = 8192

// monitor keeps the snapshot and reports events, so that no observer touches the engine's own state.
type monitor struct {
	window   core.Run
	cellSize int64
	// began is when the first run of the case started.
	began time.Time

	stateLock sync.Mutex
	state     Snapshot
	// started is set back by the time that earlier runs took. fullUntil is when the disk may no longer be full.
	started, fullUntil time.Time

	// records is the manifest. It only grows, or is replaced.
	records []core.Record

	eventLock sync.Mutex
	logFile   io.Writer
	onEvent   func(Event)
}

func newMonitor(options *Options, window core.Run, logFile io.Writer) *monitor {
	m := &monitor{window: window, began: time.Now(), started: time.Now(), logFile: logFile, onEvent: options.OnEvent}
	m.cellSize = (window.Length + coverageCells - 1) / coverageCells
	m.state = Snapshot{
		Image: options.Image, Out: options.Out, Workers: options.workers(), Phase: core.PhaseSurvey, Total: window.Length,
		Paused: options.Paused, Pace: options.Pace, Work: make([]Work, options.workers()),
		Visits:   []Visit{{Phase: core.PhaseSurvey}, {Phase: core.PhaseC}, {Phase: core.PhaseF1}, {Phase: core.PhaseF2}},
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
	s.DiskFull = time.Now().Before(m.fullUntil)
	s.Types, s.Events, s.Coverage = slices.Clone(s.Types), slices.Clone(s.Events), slices.Clone(s.Coverage)
	s.Visits, s.Curve, s.Work = slices.Clone(s.Visits), slices.Clone(s.Curve), slices.Clone(s.Work)
	return s
}

func (m *monitor) files() []core.Record {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	return slices.Clip(m.records)
}

func (m *monitor) setWork(worker int, work Work) {
	m.update(func(s *Snapshot) { s.Work[worker] = work })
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
	m.update(func(s *Snapshot) {
		visit := s.visit(phase)
		visit.Reason = reason
		if phase != s.Phase || visit.Entered == 0 {
			visit.Entered++
		}
		s.Phase, s.Pass, s.Reason = phase, pass, reason
	})
	m.emit(Event{Kind: EventPhase, Message: reason})
}

func (m *monitor) finish(stopped string, failed bool) {
	m.update(func(s *Snapshot) {
		s.Phase, s.Reason, s.Stopped, s.Failed, s.Paused = core.PhaseDone, stopped, stopped, failed, false
		s.Elapsed = time.Since(m.started)
	})
	sum := m.snapshot().Sum()
	message := fmt.Sprintf("%d validated, %d promising", sum.Validated, sum.Promising)
	if stopped != "" {
		message += "; " + stopped
	}
	m.emit(Event{Kind: EventPhase, Message: message})
}

// reopen takes back finish.
func (m *monitor) reopen() {
	m.update(func(s *Snapshot) { s.Phase, s.Stopped, m.started = core.PhaseC, "", time.Now().Add(-s.Elapsed) })
}

// totals is what a checkpoint keeps of the monitor. The rest follows from the manifest.
type totals struct {
	Began      int64         `cbor:"began_unix,omitempty"`
	Elapsed    time.Duration `cbor:"elapsed_ns"`
	SurveyTime time.Duration `cbor:"survey_ns"`
	Trials     int64         `cbor:"trials"`
	Curve      []Point       `cbor:"curve,omitempty"`
	// Blank holds the blank bytes of each cell of the coverage map.
	Blank []int64 `cbor:"blank"`
}

func (m *monitor) totals() totals {
	s := m.snapshot()
	t := totals{Began: m.began.Unix(), Elapsed: s.Elapsed, SurveyTime: s.SurveyTime, Trials: s.Trials, Curve: s.Curve}
	for _, cell := range s.Coverage {
		t.Blank = append(t.Blank, cell.Blank)
	}
	return t
}

func (m *monitor) restore(t totals, surveyed int64, pass int, checkpointed time.Time) {
	if t.Began != 0 {
		m.began = time.Unix(t.Began, 0)
	}
	m.update(func(s *Snapshot) {
		m.started, s.Curve = time.Now().Add(-t.Elapsed), t.Curve
		s.SurveyTime, s.Trials, s.Surveyed, s.Pass, s.Checkpointed = t.SurveyTime, t.Trials, surveyed, pass, checkpointed
		m.paint(core.Run{Offset: m.window.Offset, Length: surveyed}, func(cell *Cell, bytes int64) { cell.Surveyed = bytes })
		for i := range min(len(t.Blank), len(s.Coverage)) {
			s.Coverage[i].Blank = t.Blank[i]
		}
	})
}

func (m *monitor) checkpointed(message string) {
	m.update(func(s *Snapshot) { s.Checkpointed = time.Now().UTC() })
	m.emit(Event{Kind: EventCheckpoint, Message: message})
}

// noteFullDisk shows the disk as full for a while, and warns when it has just become so.
func (m *monitor) noteFullDisk(duration time.Duration) {
	var news bool
	m.update(func(*Snapshot) { news, m.fullUntil = time.Now().After(m.fullUntil), time.Now().Add(duration) })
	if news {
		m.warn("the destination is full: the run goes on once there is room")
	}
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

// recount replaces the files that have been counted.
func (m *monitor) recount(records []core.Record) {
	m.update(func(s *Snapshot) {
		for i := range s.Types {
			s.Types[i] = TypeCount{Type: s.Types[i].Type}
		}
		for i, cell := range s.Coverage {
			s.Coverage[i] = Cell{Size: cell.Size, Surveyed: cell.Surveyed, Blank: cell.Blank}
		}
		for i := range s.Visits {
			s.Visits[i].Validated = 0
		}
		m.records = nil
		for _, record := range records {
			m.count(record)
		}
	})
}

func (m *monitor) written(record core.Record) {
	m.update(func(s *Snapshot) {
		m.count(record)
		if record.Status == core.Validated {
			s.extendCurve(Point{time.Since(m.started), s.Sum().Validated})
		}
	})
	m.emit(Event{Kind: EventFile, File: &record})
}

// count adds a file to the state, whose lock the caller holds.
func (m *monitor) count(record core.Record) {
	s := &m.state
	i := slices.IndexFunc(s.Types, func(t TypeCount) bool { return t.Type == record.Type })
	if i < 0 {
		return
	}
	count, add := &s.Types[i], func(cell *Cell, bytes int64) { cell.Validated += bytes }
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
		s.visit(record.Phase).Validated++
		count.Bytes += record.Size
	}
	for _, run := range record.Runs {
		m.paint(run, add)
	}
	m.records = append(m.records, record)
}

func (m *monitor) warn(message string) { m.emit(Event{Kind: EventWarning, Message: message}) }

func (m *monitor) emit(event Event) {
	m.update(func(s *Snapshot) {
		event.Time, event.Phase = time.Now().UTC(), s.Phase
		s.remember(event)
	})
	if event.Kind != EventFile { // the manifest is the log of files
		m.log(fmt.Sprintf("%s %s: %s", event.Phase, event.Kind, event.Message))
	}
	if m.onEvent != nil {
		m.eventLock.Lock()
		defer m.eventLock.Unlock()
		m.onEvent(event)
	}
}

func (m *monitor) log(line string) { logLine(m.logFile, line) }

// logLine ignores a failed write: on a full disk the next recovered file reports it.
func logLine(logFile io.Writer, line string) {
	_, _ = fmt.Fprintln(logFile, time.Now().UTC().Format("2006-01-02T15:04:05.000Z"), line)
}
