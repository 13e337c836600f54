package phases

import (
	"cmp"
	"fmt"
	"slices"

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
	return firstOverlap(r.pieces, run)
}

func (r *recoveredFiles) holds(offset int64) bool {
	return r.firstIn(core.Run{Offset: offset, Length: 1}) == offset
}

// offGrid reports that a file starts inside a block of a grid that many files vouch for. It then most likely lies
// inside another file, as a thumbnail does, so until the end of the run it must cover nothing.
func (e *Engine) offGrid(offset int64) bool {
	grid, voters := e.vouchedGrid(offset)
	return voters >= sureOfGrid && grid.Start(grid.BlockAt(offset)) != offset
}

// acceptOrHold accepts a candidate that validates, unless it has to wait for a possible container.
func (e *Engine) acceptOrHold(c *candidate) error {
	if e.offGrid(c.offset) {
		e.reserve(c, nil)
		e.forgetSearch(c)
		c.Queued = false
		c.publish()
		return nil
	}
	return e.accept(c)
}

// accept calls a candidate's best attempt VALIDATED.
func (e *Engine) accept(c *candidate) error {
	c.gone = true
	c.accepted.Store(true)
	e.recovered.files = append(e.recovered.files, c.Best.Runs)
	if e.options.shard != 0 {
		e.accepted = append(e.accepted, savedCandidate{c.format.Name, c.offset, c.standing})
	}
	if e.blockmap != nil {
		e.cover(c.Best.Runs)
	}
	record := e.record(c, core.Validated, c.Best.Runs)
	if e.listed[c.id] != nil || !e.wanted(record) {
		return nil
	}
	e.Listed++
	if stored, ok := e.copies[record.Candidate]; ok {
		return e.writer.Link(record, stored)
	}
	return e.writer.Add(record)
}

func (e *Engine) cover(runs []core.Run) {
	for _, run := range runs {
		e.blockmap.Cover(run)
	}
	e.disk.AddFile(runs)
}

// taken reports that some of a run belongs to a validated file, or is covered by the operator.
func (e *Engine) taken(run core.Run) bool {
	return e.recovered.firstIn(run) < run.End() || firstOverlap(e.Edits.Covered, run) < run.End()
}

// acceptHeld accepts a file that has waited for a container, once no candidate can turn out to be one.
func (e *Engine) acceptHeld(c *candidate, stopped stopReason) error {
	if stopped != "" || c.gone || c.Excluded || c.Abandoned != "" || !c.Best.validates() || slices.ContainsFunc(c.Best.Runs, e.taken) {
		return nil
	}
	defer e.retire(c)
	return e.accept(c)
}

// writeUnfinished stores what there is of a candidate at the end of a run.
func (e *Engine) writeUnfinished(c *candidate, stopped stopReason) error {
	verdict := c.Best.Verdict
	if c.gone || c.Excluded || !verdict.Promising || e.listed[c.id] != nil || e.recovered.holds(c.offset) {
		return nil
	}
	record := e.record(c, core.Promising, c.Best.Runs)
	switch {
	case c.Best.validates():
		record.Doubts = []string{"it is whole, but may be part of another file"}
	case verdict.Status != core.Complete:
		record.Runs = e.unclaimedPrefix(c.Best)
		record.Doubts = []string{fmt.Sprintf("incomplete: %s; the first %d bytes are confirmed", verdict.Reason, verdict.Confirmed)}
	case verdict.Doubt != "" && !slices.Contains(c.Best.Doubts, verdict.Doubt):
		record.Doubts = []string{verdict.Doubt}
	}
	record.Doubts = append(record.Doubts, c.Best.Doubts...)
	if c.Abandoned != "" {
		record.Doubts = append(record.Doubts, c.Abandoned)
	} else if stopped != "" && c.wantsSearch() && c.Effort <= core.MaxEffort {
		record.Doubts = append(record.Doubts, "its search was cut short: "+string(stopped))
	}
	if !e.wanted(record) {
		return nil
	}
	return e.writer.Add(record)
}

// unclaimedPrefix cuts an unfinished attempt where it runs, unconfirmed, into a validated file.
func (e *Engine) unclaimedPrefix(a attempt) []core.Run {
	var at int64
	for i, run := range a.Runs {
		confirmed := min(max(a.Verdict.Confirmed-at, 0), run.Length)
		if end := e.recovered.firstIn(core.Run{Offset: run.Offset + confirmed, Length: run.Length - confirmed}); end < run.End() {
			prefix := core.NewBlockvector(e.evidence, a.Runs[:i]...)
			prefix.Append(core.Run{Offset: run.Offset, Length: end - run.Offset})
			return prefix.Runs()
		}
		at += run.Length
	}
	return a.Runs
}

func (e *Engine) wanted(record core.Record) bool {
	size := totalLength(record.Runs)
	return size > 0 && size >= e.options.MinSize
}

func (e *Engine) record(c *candidate, grade core.Grade, runs []core.Run) core.Record {
	verdict := c.Best.Verdict
	return core.Record{
		Status: grade, Type: c.format.Name, Extension: c.format.Extension(verdict), Candidate: c.id.String(), Phase: c.Best.Phase,
		Runs: runs, Evidence: verdict.Evidence, Joins: c.Best.Joins, Decisions: c.Decisions, Note: verdict.Note,
	}
}
