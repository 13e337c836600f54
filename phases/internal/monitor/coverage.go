package monitor

import (
	"slices"
	"time"

	"sherd/core"
)

// paint visits the cells that a run overlaps. The caller holds the state lock.
func (m *Monitor) paint(run core.Run, add func(cell *Cell, bytes int64)) {
	end := min(run.End(), m.window.End()) - m.window.Offset
	for at := max(run.Offset-m.window.Offset, 0); at < end; {
		next := min((at/m.cellSize+1)*m.cellSize, end)
		add(&m.state.Coverage[at/m.cellSize], next-at)
		at = next
	}
}

// Surveyed notes a chunk that has been read, and its blank parts.
func (m *Monitor) Surveyed(run core.Run, blank []core.Run) {
	m.Update(func(s *Snapshot) {
		s.Surveyed += run.Length
		s.SurveyTime = time.Since(m.started)
		m.paint(run, func(cell *Cell, bytes int64) { cell.Surveyed += bytes })
		for _, zeros := range blank {
			m.paint(zeros, func(cell *Cell, bytes int64) { cell.Blank += bytes })
		}
	})
}

// Files returns the manifest so far.
func (m *Monitor) Files() []core.Record {
	m.stateLock.Lock()
	defer m.stateLock.Unlock()
	return slices.Clip(m.records)
}

// Recount replaces the files that have been counted.
func (m *Monitor) Recount(records []core.Record) {
	m.Update(func(s *Snapshot) {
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

// Written notes a new line of the manifest.
func (m *Monitor) Written(record core.Record) {
	m.Update(func(s *Snapshot) {
		m.count(record)
		if record.Status == core.Validated {
			s.extendCurve(Point{time.Since(m.started), s.Sum().Validated})
		}
	})
	m.Emit(Event{Kind: EventFile, File: &record})
}

// count adds a file to the state, whose lock the caller holds.
func (m *Monitor) count(record core.Record) {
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
