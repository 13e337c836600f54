package phases

import (
	"cmp"
	"slices"

	"sherd/core"
)

// CandidateState says what is being done about a candidate.
type CandidateState string

// The states of a candidate.
const (
	// Searching candidates have their turn in the round that is under way.
	Searching CandidateState = "searching"
	Queued    CandidateState = "queued"
	// Waiting candidates are not in the queue yet, or wait for F2.
	Waiting CandidateState = "waiting"
	// Held candidates are whole, and wait for a file that may contain them.
	Held    CandidateState = "held"
	GivenUp CandidateState = "given up"
	Killed  CandidateState = "killed"
)

// Candidate describes a header that has no validated file. Its slices are shared and must not be changed.
type Candidate struct {
	ID        string         `json:"id"`
	Type      string         `json:"type"`
	Extension string         `json:"extension"`
	Offset    int64          `json:"offset"`
	State     CandidateState `json:"state"`
	Promising bool           `json:"promising"`
	// Effort counts from 0, Priority is above 0 if the operator has raised it, and Service is in trials.
	Effort   int   `json:"effort"`
	Priority int   `json:"priority"`
	Service  int64 `json:"service"`

	// Runs is the best layout so far, which is ValidatesTo bytes long. Whole says that it is a complete file.
	Runs        []core.Run `json:"runs"`
	ValidatesTo int64      `json:"validates_to"`
	Confirmed   int64      `json:"confirmed"`
	Whole       bool       `json:"whole"`
	// Reason says why it stopped, or what is in doubt.
	Reason string      `json:"reason"`
	Doubts []string    `json:"doubts,omitempty"`
	Joins  []core.Join `json:"joins,omitempty"`
	// Frontier holds the best ways seen to go on from its end.
	Frontier  []core.Choice   `json:"frontier,omitempty"`
	Decisions []core.Decision `json:"decisions,omitempty"`
}

// publish makes the candidate's standing visible to other goroutines.
func (c *candidate) publish() {
	view := c.standing
	view.Search = nil
	c.view.Store(&view)
}

func (e *Engine) publishCandidates() {
	list := e.candidates[:len(e.candidates):len(e.candidates)]
	e.control.candidates.Store(&list)
	e.monitor.update(func(s *Snapshot) { s.Candidates = len(list) })
}

func (e *Engine) published() []*candidate {
	if list := e.control.candidates.Load(); list != nil {
		return *list
	}
	return nil
}

func (c *candidate) describe() Candidate {
	described := c.view.Load().describe(c.id.String(), c.format.Name, c.offset)
	described.Extension = cmp.Or(described.Extension, c.format.Extensions[0])
	if c.searching.Load() {
		described.State = Searching
	}
	return described
}

func (s *standing) describe(id, format string, offset int64) Candidate {
	best := s.Best.doubtingJoins(false) // adopt has allowed for lookalikes
	verdict := best.Verdict
	c := Candidate{
		ID: id, Type: format, Extension: verdict.Extension, Offset: offset, State: Waiting, Promising: verdict.Promising,
		Effort: s.Effort, Priority: s.Priority, Service: s.Service,
		Runs: s.Best.Runs, ValidatesTo: verdict.ValidatesTo, Confirmed: verdict.Confirmed, Whole: verdict.Status == core.Complete,
		Reason: cmp.Or(verdict.Doubt, verdict.Reason), Doubts: best.Doubts, Joins: s.Best.Joins, Frontier: s.Frontier, Decisions: s.Decisions,
	}
	if c.Reason == "" && len(c.Doubts) > 0 {
		c.Reason = c.Doubts[0]
	}
	switch {
	case s.Abandoned != "" || s.Excluded:
		c.State = Killed
	case s.Best.validates():
		c.State = Held
	case s.Queued:
		c.State = Queued
	case s.Effort > pairingEffort:
		c.State = GivenUp
	}
	return c
}

func (e *Engine) listCandidates() []Candidate {
	published := e.published()
	list := make([]Candidate, 0, len(published))
	for _, c := range published {
		if !c.accepted.Load() { // it stays in the list until the next merge
			list = append(list, c.describe())
		}
	}
	sortByTurn(list)
	return list
}

// sortByTurn puts candidates in about the order in which they will be served.
func sortByTurn(list []Candidate) {
	order := []CandidateState{Searching, Queued, Waiting, Held, GivenUp, Killed}
	slices.SortFunc(list, func(a, b Candidate) int {
		if a.State != b.State {
			return cmp.Compare(slices.Index(order, a.State), slices.Index(order, b.State))
		}
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Effort, b.Effort), cmp.Compare(a.Service, b.Service), cmp.Compare(a.Offset, b.Offset))
	})
}
