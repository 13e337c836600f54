// Package reassembly is phases F1 and F2. It keeps the queue of candidates, gives them turns at the search in rounds, and
// hands the results to the findings.
package reassembly

import (
	"cmp"
	"container/heap"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/core/classify"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
)

// Phases is F1 and F2 on the grid of the findings' blockmap.
type Phases struct {
	*job.Job
	found *findings.Findings
	queue queue
	pools map[*core.Format]*pool
	// classifier is nil until it is loaded.
	classifier *classify.Classifier
	// classes holds the classifier's scores, and is nil until it has run on this blockmap.
	classes []*checkpoint.Table
}

// New returns phases with an empty queue.
func New(found *findings.Findings) *Phases {
	return &Phases{Job: found.Job, found: found, pools: map[*core.Format]*pool{}}
}

// Close frees the classifier.
func (p *Phases) Close() {
	if p.classifier != nil {
		p.classifier.Close()
	}
}

// Reset drops what was known of the blocks of an earlier blockmap.
func (p *Phases) Reset() {
	clear(p.pools)
	p.classes = nil
	p.showTables()
}

// QueuePromising queues the promising candidates of every grid, for a search from the start.
func (p *Phases) QueuePromising() {
	for _, c := range p.found.Candidates {
		p.queueIfPromising(c)
	}
}

// OpenF1 does the same for the candidates of this grid, and begins F1 on it.
func (p *Phases) OpenF1() {
	p.found.Stage = core.PhaseF1
	clear(p.pools)
	for _, c := range p.found.Candidates {
		p.found.ForgetSearch(c)
		if p.found.Grids.Due(c.Offset) {
			p.queueIfPromising(c)
		}
	}
	p.RebuildQueue()
}

func (p *Phases) queueIfPromising(c *candidate.Candidate) {
	p.restart(c)
	if !c.Best.Verdict.Promising {
		c.Dequeue()
	}
}

// restart queues a candidate for a search from the start.
func (p *Phases) restart(c *candidate.Candidate) {
	p.found.ForgetSearch(c)
	c.Effort = 0
	c.Phase = core.PhaseF1
	c.Enqueue()
}

// OpenF2 makes work from what F1 left: headers that were never promising, and footers that no file has used. It reports
// whether there is any.
func (p *Phases) OpenF2() (opened bool) {
	if p.found.Stage == core.PhaseF2 {
		return false
	}
	p.found.Stage = core.PhaseF2
	for _, c := range p.found.Candidates {
		if p.found.Grids.Due(c.Offset) {
			c.Phase = core.PhaseF2
			if c.Effort <= candidate.PairingEffort {
				c.Enqueue()
			}
		}
	}
	p.RebuildQueue()
	return p.queue.Len() > 0
}

// RebuildQueue makes the queue anew from the candidates' own standing. Those of another grid wait outside it. No round may
// be under way.
func (p *Phases) RebuildQueue() {
	p.queue = queue{}
	for _, c := range p.found.Candidates {
		c.Preference = 0
		if i := slices.Index(p.Options.Prefer, c.Format.Name); i >= 0 {
			c.Preference = len(p.Options.Prefer) - i
		}
		if !c.WantsSearch() {
			c.Dequeue()
		}
		if c.Is(candidate.Queued) && p.found.Grids.Due(c.Offset) {
			p.queue.add(c)
		}
		c.Publish()
	}
}

// queue is the promising queue. Cheap joins of all candidates come before costly joins of any, and within one
// effort the candidate that has had the least service goes first.
type queue struct {
	heap []*candidate.Candidate
	// formats are those that have had a candidate in the queue.
	formats map[*core.Format]bool
}

// class orders the candidates that may share a round.
func class(a, b *candidate.Candidate) int {
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(b.Preference, a.Preference), cmp.Compare(a.Effort, b.Effort))
}

func (q *queue) Len() int { return len(q.heap) }

func (q *queue) Swap(i, j int) { q.heap[i], q.heap[j] = q.heap[j], q.heap[i] }

func (q *queue) Less(i, j int) bool {
	a, b := q.heap[i], q.heap[j]
	return cmp.Or(class(a, b), cmp.Compare(a.Service, b.Service), cmp.Compare(a.Offset, b.Offset),
		cmp.Compare(a.Format.Name, b.Format.Name)) < 0
}

// Push and Pop are for container/heap.
func (q *queue) Push(c any) { q.heap = append(q.heap, c.(*candidate.Candidate)) }

func (q *queue) Pop() any {
	last := q.heap[q.Len()-1]
	q.heap = slices.Delete(q.heap, q.Len()-1, q.Len())
	return last
}

func (q *queue) add(c *candidate.Candidate) {
	if q.formats == nil {
		q.formats = map[*core.Format]bool{}
	}
	q.formats[c.Format] = true
	heap.Push(q, c)
}

// takeRound removes the candidates that go next, all of one class, or one alone. Stale and killed entries are dropped on the way.
func (q *queue) takeRound(alone bool) (round []*candidate.Candidate) {
	// A merge costs time for every candidate, so rounds grow with the queue. All searches of a round are in memory.
	const smallestRound, largestRound, roundsPerQueue = 32, 2048, 8
	for size := min(max(smallestRound, q.Len()/roundsPerQueue), largestRound); q.Len() > 0 && len(round) < size; {
		next := q.heap[0]
		if len(round) > 0 && (alone || class(next, round[0]) != 0) {
			break
		}
		heap.Pop(q)
		if next.WantsSearch() {
			round = append(round, next)
		}
	}
	return round
}
