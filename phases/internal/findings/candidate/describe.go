package candidate

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"sherd/core"
)

// Description describes a header that has no validated file. Its slices are shared and must not be changed.
type Description struct {
	ID        string `json:"id"`
	Type      string `json:"type"`
	Extension string `json:"extension"`
	Offset    int64  `json:"offset"`
	State     State  `json:"state"`
	Promising bool   `json:"promising"`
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

// view is a candidate as it was shown.
type view struct {
	Standing
	state State
}

// Show makes the candidate's standing visible to other goroutines.
func (c *Candidate) Show() {
	v := view{c.Standing, c.state}
	v.Search = nil
	c.shown.Store(&v)
}

// Describe returns the candidate as it was last shown. It may be called from any goroutine.
func (c *Candidate) Describe() Description {
	d := c.shown.Load().describe(c.ID, c.Format.Name, c.Offset)
	d.Extension = cmp.Or(d.Extension, c.Format.Extensions[0])
	if c.Searching.Load() {
		d.State = Searching
	}
	return d
}

// Describe needs neither the format nor the image.
func (s *Saved) Describe(imageSize int64) Description {
	v := view{s.Stored.Standing, s.Stored.state()}
	return v.describe(id(imageSize, s.Type, s.Offset), s.Type, s.Offset)
}

func (v *view) describe(id uuid.UUID, format string, offset int64) Description {
	best := v.Best.DoubtingJoins(false) // a search's attempt was adopted with allowance for lookalikes
	verdict := best.Verdict
	d := Description{
		ID: id.String(), Type: format, Extension: verdict.Extension, Offset: offset, State: v.state, Promising: verdict.Promising,
		Effort: v.Effort, Priority: v.Priority, Service: v.Service,
		Runs: best.Runs, ValidatesTo: verdict.ValidatesTo, Confirmed: verdict.Confirmed, Whole: best.Whole(),
		Reason: cmp.Or(verdict.Doubt, verdict.Reason), Doubts: best.Doubts,
		Joins: best.Joins, Frontier: v.Frontier, Decisions: v.Decisions,
	}
	if d.Reason == "" && len(d.Doubts) > 0 {
		d.Reason = d.Doubts[0]
	}
	if d.State == Excluded {
		d.State = Killed
	}
	return d
}

// SortByTurn puts candidates in about the order in which they will be served.
func SortByTurn(list []Description) {
	order := []State{Searching, Queued, Waiting, Held, GivenUp, Killed}
	slices.SortFunc(list, func(a, b Description) int {
		if a.State != b.State {
			return cmp.Compare(slices.Index(order, a.State), slices.Index(order, b.State))
		}
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Effort, b.Effort),
			cmp.Compare(a.Service, b.Service), cmp.Compare(a.Offset, b.Offset))
	})
}
