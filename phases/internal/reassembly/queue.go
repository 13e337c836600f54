package reassembly

import (
	"cmp"
	"container/heap"
	"slices"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
)

// queue holds the candidates that wait for a turn. Cheap joins of all come before costly joins of any, and within one
// effort the candidate that has had the least service goes first.
type queue struct {
	heap []*candidate.Candidate
	// formats are those that have had a candidate in the queue.
	formats map[*core.Format]bool
}

// byRank orders candidates. Those of equal rank may share a round.
func byRank(a, b *candidate.Candidate) int {
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(b.Preference, a.Preference), cmp.Compare(a.Effort, b.Effort))
}

func (q *queue) Len() int { return len(q.heap) }

func (q *queue) Swap(i, j int) { q.heap[i], q.heap[j] = q.heap[j], q.heap[i] }

func (q *queue) Less(i, j int) bool {
	a, b := q.heap[i], q.heap[j]
	return cmp.Or(byRank(a, b), cmp.Compare(a.Service, b.Service), cmp.Compare(a.Offset, b.Offset),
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

// takeRound removes the candidates that go next, all of one rank, or one alone. Stale and killed entries are dropped on the way.
func (q *queue) takeRound(alone bool) (round []*candidate.Candidate) {
	// A merge costs time for every candidate, so rounds grow with the queue. All searches of a round are in memory.
	const smallestRound, largestRound, roundsPerQueue = 32, 2048, 8
	for size := min(max(smallestRound, q.Len()/roundsPerQueue), largestRound); q.Len() > 0 && len(round) < size; {
		next := q.heap[0]
		if len(round) > 0 && (alone || byRank(next, round[0]) != 0) {
			break
		}
		heap.Pop(q)
		if next.WantsSearch() {
			round = append(round, next)
		}
	}
	return round
}
