package monitor

import (
	"time"

	"sherd/core"
)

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
