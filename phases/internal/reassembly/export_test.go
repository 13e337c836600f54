package reassembly

import "sherd/phases/internal/findings/candidate"

func (p *Phases) Adopt(c *candidate.Candidate, a candidate.Attempt) { p.adopt(c, a) }

// NextEffort is that of the first candidate in the queue, or 0.
func (p *Phases) NextEffort() int {
	if p.queue.Len() == 0 {
		return 0
	}
	return p.queue.heap[0].Effort
}
