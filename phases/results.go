package phases

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"sherd/core"
)

// recoveredFiles knows to the byte what the validated files hold, where the blockmap knows only blocks.
type recoveredFiles struct {
	files [][]core.Run
	// pieces is the union of all runs, sorted, as of the first indexed files.
	pieces  []core.Run
	indexed int
}

func (r *recoveredFiles) index() {
	if r.indexed == len(r.files) {
		return
	}
	runs := slices.Concat(r.pieces, slices.Concat(r.files[r.indexed:]...))
	slices.SortFunc(runs, func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
	r.pieces, r.indexed = r.pieces[:0], len(r.files)
	for _, run := range runs {
		if last := len(r.pieces) - 1; last >= 0 && run.Offset <= r.pieces[last].End() {
			r.pieces[last].Length = max(r.pieces[last].End(), run.End()) - r.pieces[last].Offset
		} else {
			r.pieces = append(r.pieces, run)
		}
	}
}

// firstIn returns the first offset in a run that belongs to a validated file, or the end of the run.
func (r *recoveredFiles) firstIn(run core.Run) int64 {
	r.index()
	i := sort.Search(len(r.pieces), func(i int) bool { return r.pieces[i].End() > run.Offset })
	if i == len(r.pieces) {
		return run.End()
	}
	return min(max(r.pieces[i].Offset, run.Offset), run.End())
}

func (r *recoveredFiles) holds(offset int64) bool {
	return r.firstIn(core.Run{Offset: offset, Length: 1}) == offset
}

// offGrid reports that a file starts inside a block of a grid that many files vouch for. It then most likely lies
// inside another file, as a thumbnail does, so until the end of the run it must cover nothing.
func (e *Engine) offGrid(offset int64) bool {
	grid := e.blockmap.Grid()
	return e.found.starts.files >= sureOfGrid && grid.Start(grid.BlockAt(offset)) != offset
}

// acceptOrHold accepts a candidate that validates, unless it has to wait for a possible container.
func (e *Engine) acceptOrHold(c *candidate) error {
	if e.offGrid(c.offset) {
		e.reserve(c, nil)
		e.forgetSearch(c)
		return nil
	}
	return e.accept(c)
}

// accept calls a candidate's best attempt VALIDATED.
func (e *Engine) accept(c *candidate) error {
	c.gone = true
	e.recovered.files = append(e.recovered.files, c.best.runs)
	if e.blockmap != nil {
		e.cover(c.best.runs)
	}
	return e.write(c, core.Validated, c.best.runs, nil)
}

func (e *Engine) cover(runs []core.Run) {
	for _, run := range runs {
		e.blockmap.Cover(run)
	}
	e.disk.AddFile(runs)
}

// writeUnfinished stores what there is of a candidate at the end of a run.
func (e *Engine) writeUnfinished(c *candidate) error {
	if e.blockmap != nil {
		e.reserve(c, nil)
	}
	verdict := c.best.verdict
	switch {
	case c.gone || !verdict.Promising || e.recovered.holds(c.offset):
		return nil
	case c.best.validates(): // it waited for a container that was never completed
		if !slices.ContainsFunc(c.best.runs, func(run core.Run) bool { return e.recovered.firstIn(run) < run.End() }) {
			return e.accept(c)
		}
		c.best.doubts = []string{"some of its bytes belong to a validated file"}
	}
	runs, doubts := c.best.runs, slices.Clone(c.best.doubts)
	if verdict.Status != core.Complete {
		runs = e.unclaimedPrefix(c.best)
		doubts = slices.Insert(doubts, 0, fmt.Sprintf("incomplete: %s; the first %d bytes are confirmed", verdict.Reason, verdict.Confirmed))
	} else if verdict.Doubt != "" && !slices.Contains(doubts, verdict.Doubt) {
		doubts = slices.Insert(doubts, 0, verdict.Doubt)
	}
	if c.abandoned != "" {
		doubts = append(doubts, c.abandoned)
	} else if e.stopReason != "" && c.wantsSearch() && c.effort <= core.MaxEffort {
		doubts = append(doubts, "its search was cut short: "+e.stopReason)
	}
	return e.write(c, core.Promising, runs, doubts)
}

// unclaimedPrefix cuts an unfinished attempt where it runs, unconfirmed, into a validated file.
func (e *Engine) unclaimedPrefix(a attempt) []core.Run {
	var at int64
	for i, run := range a.runs {
		confirmed := min(max(a.verdict.Confirmed-at, 0), run.Length)
		if end := e.recovered.firstIn(core.Run{Offset: run.Offset + confirmed, Length: run.Length - confirmed}); end < run.End() {
			prefix := core.NewBlockvector(e.evidence, a.runs[:i]...)
			prefix.Append(core.Run{Offset: run.Offset, Length: end - run.Offset})
			return prefix.Runs()
		}
		at += run.Length
	}
	return a.runs
}

func (e *Engine) write(c *candidate, grade core.Grade, runs []core.Run, doubts []string) error {
	if size := core.NewBlockvector(e.evidence, runs...).Len(); size == 0 || size < e.options.MinSize {
		return nil
	}
	verdict := c.best.verdict
	return e.writer.Add(core.Record{
		Status: grade, Type: c.format.Name, Extension: c.format.Extension(verdict), Candidate: e.id(c),
		Phase: c.best.phase, Runs: runs, Evidence: verdict.Evidence, Joins: c.best.joins, Doubts: doubts, Note: verdict.Note,
	})
}
