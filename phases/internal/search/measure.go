package search

import (
	"bytes"
	"context"
	"slices"
	"sort"

	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/threshold"
)

func (s *Search) solved() bool { return s.best != nil && s.best.judged && len(s.best.doubts) == 0 }

// judge brings the verdict on the best arrangement up to date. It is asked at every turn, since a rival stops counting
// once another file has taken it.
func (s *Search) judge() {
	for a := s.best; a != nil && !a.judged; a = s.best {
		for ; a.verdict.Evidence != core.ByChecksum && a == s.best && a.shifted < len(a.joins); a.shifted++ {
			s.shiftJoin(a, a.shifted)
		}
		doubts := s.gather(a).doubts()
		switch {
		case len(doubts) > 0:
		case s.decisions != nil:
			doubts = s.unsteeredDoubts(a)
			a.lasting = append(a.lasting, doubts...) // too costly to find again at every turn
		case s.restsOnHint(a):
			doubts = s.unhintedDoubts(a)
		}
		a.doubts = doubts
		a.judged = true
	}
}

// gather collects the evidence on an arrangement. It spends no trials on what could not change the doubts.
func (s *Search) gather(a *arrangement) *evidence {
	e := &evidence{byChecksum: a.verdict.Evidence == core.ByChecksum, lasting: a.lasting, own: a.standing()}
	for _, j := range a.joins {
		known := joinEvidence{at: j.cut.at, score: j.score(), dispute: j.cut.path.doubt}
		if s.pool.format.Lookalikes && !e.excuses(known) && e.doubtOf(known) == "" {
			known.midRun, known.passedOver = s.signsOfSplice(a, j)
		}
		e.joins = append(e.joins, known)
	}
	if other := s.runnerUp; other != nil && s.usable(other.runs, other.embedded) && !s.sameBytes(a.runs, other.runs) {
		standing := other.standing()
		e.runnerUp, e.partsAt = &standing, runlist.SharedLength(a.runs, other.runs)
	}
	for i := 0; i < len(a.joins) && !e.byChecksum && len(e.doubts()) == 0; i++ {
		e.joins[i].rival = s.bestRival(a.joins[i])
	}
	return e
}

// signsOfSplice returns what suggests that a join goes into a lookalike: nothing shows that a fragment starts where it
// lands, or the file was going on well where it was cut.
func (s *Search) signsOfSplice(a *arrangement, j *join) (midRun bool, passedOver float64) {
	grid := s.pool.Grid()
	b := grid.BlockAt(j.Offset)
	if !s.pool.Available(b) {
		return false, 0
	}
	if !s.pool.startsRun(b) && !overlaps(a.runs, grid.Run(b-1, b)) {
		return true, 0
	}
	head := runlist.Before(a.runs, j.cut.at)
	onward := s.onward(head, grid.BlockSize)
	unused := onward.Length > 0 && !overlaps(a.runs, onward)
	if unused && !bytes.Equal(core.Read(s.pool.Image(), onward), s.pool.Bytes(b)) && s.cursor.seek(head) {
		passedOver, _ = s.probe([]core.Run{onward})
	}
	return false, passedOver
}

// bestRival searches the pool at a join that needs it, and returns the best of its rivals, or nil.
func (s *Search) bestRival(j *join) *Option {
	for j.owesScan() {
		s.scan(j.cut)
	}
	if rivals := s.rivalsOf(j); len(rivals) > 0 {
		return &rivals[0]
	}
	return nil
}

// owesScan reports that more of the pool must be searched for a join's rivals. A convincing join is spared that, but
// not before the scans have come to its block by themselves, past all the likelier ones.
func (j *join) owesScan() bool {
	early := j.hinted && !slices.ContainsFunc(j.cut.options, func(o Option) bool { return o.Offset == j.Offset })
	return !j.proposed && j.cut.tier < tierCount && (early || !j.convincing())
}

// rivalsOf returns the other options at a join that are still free and hold other bytes, best first.
func (s *Search) rivalsOf(j *join) []Option {
	grid := s.pool.Grid()
	taken := s.pool.Bytes(grid.BlockAt(j.Offset))
	return slices.DeleteFunc(slices.Clone(j.cut.options), func(o Option) bool {
		b := grid.BlockAt(o.Offset)
		return !s.pool.Available(b) || bytes.Equal(s.pool.Bytes(b), taken)
	})
}

// afresh returns a new search for the file that has run without decisions and hints, as far as a quota allows.
func (s *Search) afresh() *Search {
	const quota = 120_000
	free := &Search{pool: s.pool, header: s.header, unhinted: true, workers: s.workers, cursor: s.pool.newCursor(s.cursor.ctx)}
	free.start()
	for effort, breadth := range breadths {
		free.effort = effort
		free.fruitless = 0
		free.judge()
		for !free.solved() && free.work() < quota && free.step(breadth) {
			free.judge()
		}
	}
	s.trials += free.work()
	return free
}

// Audit returns the doubts about a complete layout whose joins only step over covered blocks. The next free block is
// so likely that no rival is looked for, but it still has to fit.
func Audit(ctx context.Context, image core.Image, grid core.Grid, format *core.Format, runs []core.Run) (doubts []string) {
	if format.ContiguousOnly {
		return []string{"it lies around other files, and its format cannot check a join"}
	}
	defer func() {
		if value := recover(); value == (interrupted{}) {
			doubts = []string{uncheckedDoubt}
		} else if value != nil {
			panic(value)
		}
	}()
	blocks, verdict := newCursor(ctx, image, grid, format).scoreAll(runs)
	if verdict.Status == core.Broken {
		return []string{verdict.Reason}
	}
	var e evidence
	if verdict.Doubt != "" {
		e.lasting = []string{verdict.Doubt}
	}
	for _, at := range core.NewBlockvector(image, runs...).Joins() {
		i := sort.Search(len(blocks), func(i int) bool { return blocks[i].offset >= at })
		e.joins = append(e.joins, joinEvidence{at: at, score: fitOf(blocks[i:])})
	}
	return append(e.doubts(), dipDoubts(blocks)...)
}

// shiftJoin moves a join a few blocks each way, giving to one run what it takes from the other. Such layouts share
// nearly all their bytes with the arrangement, so they are the likeliest to be complete as well.
func (s *Search) shiftJoin(a *arrangement, index int) {
	j, size := a.joins[index], s.pool.Grid().BlockSize
	for shift := -threshold.ShiftBlocks * size; shift <= threshold.ShiftBlocks*size; shift += size {
		head, tail := runlist.Before(a.runs, j.cut.at), runlist.After(a.runs, j.cut.at)
		last, first := &head[len(head)-1], &tail[0]
		if shift == 0 || last.Length+shift <= 0 || first.Length-shift <= 0 || first.Offset+shift < 0 {
			continue
		}
		last.Length += shift
		first.Offset += shift
		first.Length -= shift
		if s.fits(nil, slices.Concat(head, tail), a.embedded) {
			s.tryShifted(a, index, head, tail)
		}
	}
}

func (s *Search) tryShifted(a *arrangement, index int, head, tail []core.Run) {
	c := s.cursor
	if !c.seek(head) || s.sameBytes(a.runs, slices.Concat(head, tail)) {
		return
	}
	at := c.size
	fit, alive := s.probe(tail)
	if !alive {
		return
	}
	// A format may look past the file's end, and must find there what it found for the arrangement.
	grid, last := s.pool.Grid(), &tail[len(tail)-1]
	_, end := grid.Touched(*last)
	last.Length = grid.Run(0, end).End() - last.Offset
	s.follow(tail)
	verdict := c.verdictAtEnd()
	if verdict.Status != core.Complete {
		return
	}
	p := &path{verdict: verdict, cost: a.cost, embedded: a.embedded}
	p.runs, p.joins = slices.Clone(c.layout.Runs()), slices.Clone(a.joins)
	// Moving a join lifts nothing that the strategy has said of it.
	moved := *a.joins[index]
	p.doubt, p.noScan = moved.cut.path.doubt, moved.cut.path.noScan
	if moved.proposed {
		fit = min(fit, moved.Fit)
	}
	moved.cut = &cut{path: p, at: at}
	moved.Offset, moved.Fit = tail[0].Offset, fit
	p.joins[index] = &moved
	s.consider(p)
}
