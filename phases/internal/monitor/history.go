package monitor

import (
	"slices"
	"time"

	"sherd/core"
)

// Visit sums up one phase of a run.
type Visit struct {
	Phase core.Phase
	// Entered counts how often the run came to it from another phase, and Reason says why it last did.
	Entered int
	Reason  string
	// Validated counts the files that it arrived at.
	Validated int
}

// Point is one point of the recovery curve.
type Point struct {
	Elapsed   time.Duration `cbor:"elapsed_ns"`
	Validated int           `cbor:"validated"`
}

// Work is what one worker is doing in a round. It is empty while the worker is idle or helps another.
type Work struct{ Candidate, Type string }

const (
	curvePoints  = 256
	recentEvents = 64
)

func (s *Snapshot) visit(phase core.Phase) *Visit {
	if i := slices.IndexFunc(s.Visits, func(v Visit) bool { return v.Phase == phase }); i >= 0 {
		return &s.Visits[i]
	}
	return &Visit{}
}

// extendCurve adds a point. When there are too many, those that lie close together in time are merged.
func (s *Snapshot) extendCurve(point Point) {
	s.Curve = append(s.Curve, point)
	if len(s.Curve) > 2*curvePoints {
		slot := func(p Point) time.Duration { return p.Elapsed / (point.Elapsed/curvePoints + 1) }
		slices.Reverse(s.Curve)
		s.Curve = slices.CompactFunc(s.Curve, func(a, b Point) bool { return slot(a) == slot(b) })
		slices.Reverse(s.Curve)
	}
}

// remember keeps an event for the screen. Phases alternate too quickly to list every change.
func (s *Snapshot) remember(event Event) {
	samePhase := func(e Event) bool { return e.Kind == EventPhase && e.Phase == event.Phase && e.Phase != core.PhaseDone }
	if event.Kind != EventPhase || s.visit(event.Phase).Entered <= 1 && !slices.ContainsFunc(s.Events, samePhase) {
		s.Events = append(s.Events[max(len(s.Events)+1-recentEvents, 0):], event)
	}
}

// Totals is what a checkpoint keeps of the monitor. The rest follows from the manifest.
type Totals struct {
	Began      int64         `cbor:"began_unix,omitempty"`
	Elapsed    time.Duration `cbor:"elapsed_ns"`
	SurveyTime time.Duration `cbor:"survey_ns"`
	Trials     int64         `cbor:"trials"`
	Curve      []Point       `cbor:"curve,omitempty"`
	// Blank holds the blank bytes of each cell of the coverage map.
	Blank []int64 `cbor:"blank"`
}

// Totals returns what a checkpoint keeps.
func (m *Monitor) Totals() Totals {
	s := m.Snapshot()
	t := Totals{Began: m.Began.Unix(), Elapsed: s.Elapsed, SurveyTime: s.SurveyTime, Trials: s.Trials, Curve: s.Curve}
	for _, cell := range s.Coverage {
		t.Blank = append(t.Blank, cell.Blank)
	}
	return t
}

// Restore goes on from a checkpoint.
func (m *Monitor) Restore(t Totals, surveyed int64, pass int, checkpointed time.Time) {
	if t.Began != 0 {
		m.Began = time.Unix(t.Began, 0)
	}
	m.Update(func(s *Snapshot) {
		m.started = time.Now().Add(-t.Elapsed)
		s.Curve = t.Curve
		s.SurveyTime = t.SurveyTime
		s.Trials = t.Trials
		s.Surveyed = surveyed
		s.Pass = pass
		s.Checkpointed = checkpointed
		m.paint(core.Run{Offset: m.window.Offset, Length: surveyed}, func(cell *Cell, bytes int64) { cell.Surveyed = bytes })
		for i := range min(len(t.Blank), len(s.Coverage)) {
			s.Coverage[i].Blank = t.Blank[i]
		}
	})
}
