package candidate

import "slices"

// State says what is being done about a candidate. Only the methods in this file change it.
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
	c.Publish()
}

// Absorb moves a candidate that is not Validated to Absorbed.
func (c *Candidate) Absorb() {
	if !c.Gone() {
		c.state = Absorbed
	}
}
