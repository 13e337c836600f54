package search

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/threshold"
)

// A search keeps only its most likely cuts and moves, which bounds its memory.
const (
	maxCuts   = 160
	maxMoves  = 96
	maxRivals = 6
)

// path is a layout that was followed to its dead end.
type path struct {
	runs    []core.Run
	joins   []*join
	verdict core.Verdict
	cost    float64
	// embedded lists the covered runs that the path may hold: recovered files that lie inside this one.
	embedded []core.Run

	// height is the highest score along it.
	height float64

	// proposed counts the efforts at which the strategy has answered. The others are its last word.
	proposed         int
	noScan, noNearby bool
	doubt            string
}

// cut is a place where a path may have gone wrong, with the choices that were tried there.
type cut struct {
	path *path
	at   int64
	cost float64
	// tier is the next group of blocks to try, and resumeAt the place to go on from within it.
	tier     tier
	resumeAt int
	// options are the best continuations seen, best first.
	options []Option
}

// Option is one way to go on after a cut.
type Option struct {
	// Offset is the place on the image where it starts.
	Offset int64 `cbor:"offset"`
	// Fit is what the bytes say for it, and Prior what its place on the disk says against it.
	Fit   float64 `cbor:"fit"`
	Prior float64 `cbor:"prior"`
}

func (o Option) score() float64 { return o.Fit - o.Prior }

func (o Option) convincing() bool { return o.score() >= threshold.ConvincingScore }

// join is an option that a path has taken.
type join struct {
	cut *cut
	Option
	// proposed marks a move of the format's strategy, whose score already allows for its rivals.
	proposed bool
	// hinted marks a block that was tried out of its turn, because of a hint.
	hinted bool
}

// move is an option that has not been followed yet.
type move struct {
	join
	runs []core.Run
	// embedded is set if the runs are those of a recovered file.
	embedded bool
}

// maxReward is how far one convincing join can put a path ahead of its parent. It is small enough that the parent's
// other cuts get their turn at a higher effort.
const maxReward = 6

func (j *join) cost() float64 { return max(j.cut.cost-j.score(), j.cut.path.cost-maxReward) }

// followedCost is the cost of the path that took the join, given the score that it has gained and reached since.
func (j *join) followedCost(gain, height float64) float64 {
	// A run that holds up for long speaks for its join, though less than the join's own fit does.
	const gainPerBit, mostForGain = 8, 12
	// Among thousands of blocks some fit a little by chance. Such a join must not come first while it explains less than
	// the path that it left.
	const forLosingGround = 4
	parent := j.cut.path
	floor := parent.cost - maxReward
	if height < parent.height && j.score() < threshold.DecisiveFit/2 && !j.proposed {
		floor = parent.cost + forLosingGround + min(math.Log2(1+parent.height-height), 2*forLosingGround)
	}
	return max(j.cost()-min(gain/gainPerBit, mostForGain), floor)
}

func (c *cut) prefix() []core.Run { return runlist.Before(c.path.runs, c.at) }

// note records an option among the cut's best.
func (c *cut) note(option Option) {
	c.options = slices.DeleteFunc(c.options, func(o Option) bool { return o.Offset == option.Offset })
	c.options = append(c.options, option)
	slices.SortStableFunc(c.options, func(a, b Option) int { return cmp.Compare(b.score(), a.score()) })
	c.options = c.options[:min(len(c.options), maxRivals+1)]
}

// byPromise puts cheap cuts first, and of equally cheap ones the later.
func byPromise(a, b *cut) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(b.at, a.at)) }

// cutsOf returns the ranked cuts of one path, in a new slice.
func (s *Search) cutsOf(p *path) []*cut {
	return slices.DeleteFunc(slices.Clone(s.cuts), func(c *cut) bool { return c.path != p })
}

func (s *Search) addCuts(cuts []*cut) {
	s.cuts = append(s.cuts, cuts...)
	slices.SortStableFunc(s.cuts, byPromise)
	s.cuts = keep(s.cuts, maxCuts)
}

// addMove queues a move, unless its layout was queued before with about that score, or the operator has ruled it out.
func (s *Search) addMove(m *move) {
	runs := s.pool.layout(append(m.cut.prefix(), m.runs...)).Runs()
	key := fingerprint(runs)
	if score, seen := s.tried[key]; seen && score >= m.score()-1 || s.decisions != nil && !s.allows(runs) {
		return
	}
	s.tried[key] = m.score()
	s.moves = append(s.moves, m)
	s.sortMoves()
}

// fingerprint stands for a layout among those that were tried.
func fingerprint(runs []core.Run) uint64 {
	data := make([]byte, 0, 16*len(runs))
	for _, run := range runs {
		data = binary.LittleEndian.AppendUint64(data, uint64(run.Offset))
		data = binary.LittleEndian.AppendUint64(data, uint64(run.Length))
	}
	return xxh3.Hash(data)
}

func (s *Search) sortMoves() {
	slices.SortStableFunc(s.moves, func(a, b *move) int {
		return cmp.Or(cmp.Compare(a.cost(), b.cost()), cmp.Compare(a.cut.cost-a.score(), b.cut.cost-b.score()))
	})
	s.moves = keep(s.moves, maxMoves)
}

// keep cuts a list to its first n entries, and frees the rest.
func keep[T any](list []T, n int) []T {
	if len(list) > n && cap(list) > 4*n {
		return slices.Clone(list[:n])
	}
	return slices.Delete(list, min(n, len(list)), len(list))
}
