package candidate

import (
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/validate/signature"
)

// State says what is being done about a candidate. Only this file changes it.
type State string

// The states of a candidate.
const (
	// Waiting candidates are not in the queue yet, or wait for F2.
	Waiting State = "waiting"
	// Queued candidates are due for a turn. They stay so during it, and are then described as Searching.
	Queued    State = "queued"
	Searching State = "searching"
	// GivenUp candidates have had every effort. Phase C, another grid or the operator may still take them up.
	GivenUp State = "given up"
	// Held candidates are whole, and wait for a file that may contain them.
	Held State = "held"
	// Killed candidates are no longer worked on, by the operator's wish, after a panic, or because they are bombs.
	Killed State = "killed"
	// Excluded candidates start in a block that the operator has covered. They are described as Killed, and yield no file.
	Excluded State = "excluded"
	// Validated candidates have become a file, and Absorbed ones start inside such a file. Both states are final.
	Validated State = "validated"
	Absorbed  State = "absorbed"
)

// Panicked is why a candidate is killed if its format's code fails.
const Panicked = "its search failed: see sherd.log"

// Is reports that the candidate is in one of some states.
func (c *Candidate) Is(states ...State) bool { return slices.Contains(states, c.state) }

// Gone reports a final state.
func (c *Candidate) Gone() bool { return c.Is(Validated, Absorbed) }

func (c *Candidate) active() bool { return c.Is(Waiting, Queued, GivenUp) }

// Open reports that phase C may change the candidate.
func (c *Candidate) Open() bool { return c.active() && !c.Format.Unchecked && c.Decisions == nil }

// WantsSearch reports that reassembly could improve on the candidate.
func (c *Candidate) WantsSearch() bool {
	hopeless := c.Best.Verdict.DoubtStands && len(c.Best.Runs) == 1 && len(c.Best.Doubts) == 0 && c.Priority == 0
	return c.active() && c.Format.Reassembles() && !hopeless
}

// Unfinished reports that the candidate would be a PROMISING file if the run ended now.
func (c *Candidate) Unfinished() bool {
	return !c.Is(Validated, Absorbed, Excluded) && c.Best.Verdict.Promising
}

// atRest is the state of a candidate that is neither queued, excluded nor gone.
func (s *Standing) atRest() State {
	switch {
	case s.KilledFor != "":
		return Killed
	case s.Best.Validates():
		return Held
	case s.Effort > PairingEffort:
		return GivenUp
	}
	return Waiting
}

// Enqueue moves a Waiting or GivenUp candidate to Queued.
func (c *Candidate) Enqueue() {
	if c.active() {
		c.state = Queued
	}
}

// Dequeue moves a Queued candidate to Waiting, or to GivenUp after its last effort.
func (c *Candidate) Dequeue() {
	if !c.Is(Validated, Absorbed, Excluded) {
		c.state = c.atRest()
	}
}

// SetBest replaces the best attempt. An active candidate becomes Held if it validates, and a Held one Waiting if not.
func (c *Candidate) SetBest(best Attempt) {
	c.Best = best
	if c.Is(Held) || best.Validates() {
		c.Dequeue()
	}
}

// Kill moves a candidate to Killed. An Excluded one follows once it is included again.
func (c *Candidate) Kill(reason string) {
	c.KilledFor = reason
	c.Dequeue()
}

// Revive takes back Kill.
func (c *Candidate) Revive() {
	c.KilledFor = ""
	if c.Is(Killed) {
		c.state = c.atRest()
	}
}

// SetExcluded moves a candidate to Excluded, or back.
func (c *Candidate) SetExcluded(excluded bool) {
	if excluded && !c.Gone() {
		c.state = Excluded
	} else if c.Is(Excluded) {
		c.state = c.atRest()
	}
}

// Validate moves a candidate to Validated, and lets other goroutines see that at once.
func (c *Candidate) Validate() {
	c.state = Validated
	c.Show()
}

// Absorb moves a candidate that is not Validated to Absorbed.
func (c *Candidate) Absorb() {
	if !c.Gone() {
		c.state = Absorbed
	}
}

// Saved is a candidate as a checkpoint stores it.
type Saved struct {
	Type   string `cbor:"type"`
	Offset int64  `cbor:"offset"`
	Stored stored `cbor:"standing"`
}

// stored has a flag for the two states that do not follow from the standing.
type stored struct {
	Standing
	Queued   bool `cbor:"queued,omitempty"`
	Excluded bool `cbor:"excluded,omitempty"`
}

// state allows for the first release, which left Queued set in other states too.
func (s *stored) state() State {
	resting := s.atRest()
	switch {
	case s.Excluded:
		return Excluded
	case s.Queued && resting != Killed && resting != Held:
		return Queued
	}
	return resting
}

// Save returns a copy that later changes do not touch.
func (c *Candidate) Save() Saved {
	return Saved{c.Format.Name, c.Offset, stored{c.Standing, c.Is(Queued), c.Is(Excluded)}}
}

// Restore returns the candidates that were saved. It fails if one has an unknown format, or does not fit in the image.
func Restore(saved []Saved, imageSize int64, formatNamed func(string) *core.Format) (list []*Candidate, err error) {
	for _, s := range saved {
		format := formatNamed(s.Type)
		runs := slices.Concat(s.Stored.Best.Runs, s.Stored.Tried, s.Stored.Reserved, []core.Run{{Offset: s.Offset, Length: 1}})
		if format == nil || !runlist.Inside(runs, imageSize) {
			return nil, checkpoint.ErrDamaged
		}
		c := New(imageSize, signature.At(format, s.Offset))
		c.Standing = s.Stored.Standing
		c.state = s.Stored.state()
		list = append(list, c)
	}
	return list, nil
}
