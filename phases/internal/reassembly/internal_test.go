package reassembly

import (
	"slices"
	"testing"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/validate/signature"
)

func TestTheQueueServesPriorityThenEffortThenLeastService(t *testing.T) {
	queued := func(s candidate.Standing) *candidate.Candidate {
		c := candidate.New(1, signature.At(&core.Format{}, 0))
		c.Standing = s
		c.Enqueue()
		return c
	}
	var want []*candidate.Candidate
	for _, s := range []candidate.Standing{
		{Priority: 1, Effort: 3, Service: 900}, {Service: 5}, {Service: 70}, {Effort: 1, Service: 1}, {Effort: 1, Service: 2},
	} {
		want = append(want, queued(s))
	}
	gone := queued(candidate.Standing{})
	gone.Absorb()
	var q queue
	for _, c := range []*candidate.Candidate{gone, want[3], want[2], want[4], want[0], want[1]} {
		q.add(c)
	}
	for _, round := range [][]*candidate.Candidate{want[:1], want[1:3], want[3:], nil} {
		if got := q.takeRound(false); !slices.Equal(got, round) {
			t.Errorf("got %+v, want %+v", got, round)
		}
	}
}

func (p *Phases) Adopt(c *candidate.Candidate, a candidate.Attempt) { p.adopt(c, a) }

// NextEffort is that of the first candidate in the queue, or 0.
func (p *Phases) NextEffort() int {
	if p.queue.Len() == 0 {
		return 0
	}
	return p.queue.heap[0].Effort
}
