package png

import (
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/threshold"
)

// Work is counted in steps, each one shift of a CRC and one look into a table.
const (
	stepsPerTail    = 256
	stepsPerShifter = 2048
	stepsPerInflate = 1 << 14
	// maxTableEntries bounds the memory of one search, and the work between two looks at Interrupted.
	maxTableEntries = 1 << 19
)

const crcBits, maxSolutions = 32, 8

// crcSolver looks for the layouts that satisfy an equation, with the fewest breaks.
type crcSolver struct {
	*equation
	interrupted func() bool
	// steps bounds the work of each way of solving.
	steps int64
	// summed says that inflating and Adler-32 will expose a CRC that holds by chance.
	summed bool
	tails  []tail

	tries     float64 // layouts that the current way of solving covers
	spent     int64
	solutions []solution
	// base has inflated the prefix that the layouts share, up to the earliest cut.
	base *walker
}

type solution struct {
	core.Move
	tail rank
}

// setTails takes as many of the blocks as the work allows.
func (s *crcSolver) setTails(blocks []rank) {
	undoRest := crc.Over(-s.rest)
	s.tails = nil
	steps, entries := int64(0), 0
	for i := 0; i < len(blocks) && steps < s.steps && entries < 4*maxTableEntries && !s.interrupted(); i++ {
		if t, ok := s.tailAt(blocks[i], undoRest); ok {
			s.tails = append(s.tails, t)
			entries += len(t.needs)
			steps += stepsPerTail + int64(len(t.needs))
		}
	}
}

// begin starts one way of solving, and reports whether it may cover so many layouts.
func (s *crcSolver) begin(tries float64) bool {
	s.tries = tries
	return len(s.solutions) == 0 && tries > 0 && tries <= s.maxTries()
}

func (s *crcSolver) maxTries() float64 {
	if !s.summed {
		return threshold.PNGCRCOnlyTries
	}
	return float64(s.steps) / stepsPerInflate * (1 << crcBits) // each chance match is inflated
}

func (s *crcSolver) stopped() bool {
	return len(s.solutions) >= maxSolutions || s.spent > 2*s.steps || s.interrupted()
}

// oneBreak joins the layout straight to a tail.
func (s *crcSolver) oneBreak() {
	if !s.begin(float64(len(s.heads) * len(s.tails))) {
		return
	}
	for _, t := range s.tails {
		for k := rank(len(s.heads)) - 1; k >= 0; k-- {
			need, ok := s.needAt(t, k)
			if !ok || need == s.heads[k] && s.accept(k, t, k) {
				break // earlier cuts could only swap blocks for their duplicates
			}
		}
	}
}

// oneBlock looks up the single block that would lead from a cut to a tail.
func (s *crcSolver) oneBlock() {
	const stepsPerLookUp = 64
	cuts := s.cuts[:min(int64(len(s.cuts)), 1+s.steps/stepsPerLookUp/int64(len(s.tails)+1))]
	if !s.begin(float64(len(cuts)*len(s.tails)) * float64(s.size())) {
		return
	}
	for _, cut := range cuts {
		for _, t := range s.tails {
			if cut == s.last || s.stopped() {
				break
			}
			if need, ok := s.needAt(t, cut+1); ok {
				s.acceptAnyCopy(cut, t, s.withCRC(need^s.forward.shift(s.heads[cut])))
			}
		}
	}
}

func (s *crcSolver) acceptAnyCopy(cut rank, t tail, copies []rank) {
	for _, r := range copies {
		if s.stopped() || s.available(r) && s.accept(cut, t, cut+1, span{r, 1}) {
			return
		}
	}
}

// accept takes the layout up to a cut, then the middle spans, then a tail from a boundary, unless it cannot be.
func (s *crcSolver) accept(cut rank, t tail, boundary rank, middle ...span) bool {
	if s.stopped() || slices.ContainsFunc(s.solutions, func(other solution) bool { return other.tail == t.block }) {
		return false
	}
	s.spent += stepsPerTail + int64(s.last-cut)
	runs := s.runs(append(middle, s.spanOf(t, boundary))...)
	move := core.Move{Keep: s.offset(cut), Runs: runs, Odds: crcBits - math.Log2(s.tries)}
	moved, ok := s.apply(move)
	if !ok {
		return false
	}
	if move.Odds < threshold.PNGConvincingOdds {
		s.spent += stepsPerInflate
		_, ok = s.walkTo(moved, move.Keep, s.offset(s.last)+s.rest)
		if !ok {
			return false
		}
		move.Odds = threshold.PNGConvincingOdds
	}
	s.solutions = append(s.solutions, solution{move, t.block})
	return true
}

// apply returns the layout after a move, unless that takes a block twice, or one that is covered.
func (s *crcSolver) apply(move core.Move) (moved *core.Blockvector, ok bool) {
	moved = s.layout.Clone()
	moved.Truncate(move.Keep)
	for _, run := range move.Runs {
		for b, end := s.pool.Grid().Touched(run); b < end; b++ {
			if !s.pool.Available(b) {
				return nil, false
			}
		}
		overlaps := func(own core.Run) bool { return max(own.Offset, run.Offset) < min(own.End(), run.End()) }
		if slices.ContainsFunc(moved.Runs(), overlaps) {
			return nil, false
		}
		moved.Append(run)
	}
	return moved, true
}

// walkTo inflates a layout up to end, unless it breaks before. That weeds out CRCs that hold by chance. The layout's bytes
// before keep are those of the dead end.
func (s *crcSolver) walkTo(layout *core.Blockvector, keep, end int64) (w walker, ok bool) {
	if s.base == nil || s.base.offset > keep {
		s.base = &newGuide().walker
	}
	if !s.base.reaches(layout, min(s.offset(slices.Min(s.cuts)), keep), s.interrupted) {
		return w, false
	}
	w = s.base.fork()
	ok = w.reaches(layout, end, s.interrupted)
	return w, ok
}

// reaches walks to end in steps that are short enough to be interrupted.
func (w *walker) reaches(content core.Content, end int64, interrupted func() bool) bool {
	const step = 16 << 10
	for w.offset < end && w.Status == core.NeedsMore && !interrupted() {
		w.walk(content, min(w.offset+step, end))
	}
	return w.offset >= end && w.Status == core.NeedsMore
}
