package monitor

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sherd/phases/internal/findings/candidate"
)

// SetCandidates shows a list of published candidates. The caller may append to it, but not change it in place.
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
