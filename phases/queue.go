package phases

import (
	"cmp"
	"container/heap"
	"slices"
	"sync"
)

// queue is the promising queue. Cheap joins of all candidates come before costly joins of any, and within one
// effort the candidate that has had the least service goes first.
type queue []*candidate

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	return cmp.Or(
		cmp.Compare(b.priority, a.priority), cmp.Compare(a.effort, b.effort),
		cmp.Compare(a.service, b.service), cmp.Compare(a.offset, b.offset), cmp.Compare(a.format.Name, b.format.Name),
	) < 0
}

// Push and Pop are for container/heap.
func (q *queue) Push(c any) { *q = append(*q, c.(*candidate)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = slices.Delete(*q, len(*q)-1, len(*q))
	return last
}

func (q *queue) add(c *candidate) { heap.Push(q, c) }

// takeRound removes the candidates that go next, all of one priority and effort. Stale entries are dropped on the way.
func (q *queue) takeRound() (round []*candidate) {
	// A merge costs time for every candidate, so rounds grow with the queue. All searches of a round are in memory.
	const smallestRound, largestRound, roundsPerQueue = 32, 2048, 8
	for size := min(max(smallestRound, len(*q)/roundsPerQueue), largestRound); len(*q) > 0 && len(round) < size; {
		next := (*q)[0]
		if len(round) > 0 && (next.priority != round[0].priority || next.effort != round[0].effort) {
			break
		}
		if heap.Pop(q); !next.gone && next.abandoned == "" {
			round = append(round, next)
		}
	}
	return round
}

// killQueue holds the ids of the candidates that the operator has given up.
type killQueue struct {
	lock sync.Mutex
	ids  map[string]bool
}

// Kill abandons the candidate with the given UUID after its current turn. What it has so far is written to
// PROMISING. Kill may be called from any goroutine, also before the candidate is found.
func (e *Engine) Kill(id string) {
	e.kills.lock.Lock()
	defer e.kills.lock.Unlock()
	if e.kills.ids == nil {
		e.kills.ids = map[string]bool{}
	}
	e.kills.ids[id] = true
}

func (e *Engine) enforceKills() {
	e.kills.lock.Lock()
	ids := e.kills.ids
	e.kills.ids = nil
	e.kills.lock.Unlock()
	for i := 0; i < len(e.candidates) && len(ids) > 0; i++ {
		if c := e.candidates[i]; ids[e.id(c)] {
			c.abandoned = "the operator ended its search"
			e.forgetSearch(c)
			e.reserve(c, nil)
			e.monitor.log("the operator killed candidate " + e.id(c))
		}
	}
}
