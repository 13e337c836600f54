package phases

import (
	"cmp"
	"slices"
	"sort"

	"sherd/core"
	"sherd/phases/internal/search"
)

// recoveredFiles knows to the byte what the validated files hold, where the blockmap knows only blocks.
type recoveredFiles struct {
	files [][]core.Run
	// pieces is the union of all runs, sorted, as of the first indexed files.
	pieces  []core.Run
	indexed int
	// byStart holds the longest of those files that starts at each offset.
	byStart map[int64][]core.Run
}

func (r *recoveredFiles) index() {
	if r.indexed == len(r.files) {
		return
	}
	if r.byStart == nil {
		r.byStart = map[int64][]core.Run{}
	}
	for _, file := range r.files[r.indexed:] {
		if start := file[0].Offset; totalLength(file) > totalLength(r.byStart[start]) {
			r.byStart[start] = file
		}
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
	return voters >= sureOfGrid && !startsBlock(grid, offset)
}

func startsBlock(grid core.Grid, offset int64) bool {
	return grid.Start(grid.BlockAt(offset)) == offset
}

// gridAt returns the grid on which a file at an offset should start, also while the survey is under way.
func (e *Engine) gridAt(offset int64) core.Grid {
	if e.blockmap == nil {
		return e.inferGrid(&e.found.Starts)
	}
	grid, _ := e.vouchedGrid(offset)
	return grid
}

// candidatesFrom returns the place in the list of the first candidate at or after an image offset.
func (e *Engine) candidatesFrom(offset int64) int {
	return sort.Search(len(e.candidates), func(i int) bool { return e.candidates[i].offset >= offset })
}

// insideItsKind reports a header within the start of an unfinished file of the same format, as a thumbnail's is. If it
// were accepted first, it would take that file's blocks, and might end as that file less its start.
func (e *Engine) insideItsKind(c *candidate) bool {
	const reach = 16 // candidates before it, since only a file's other parts lie in between
	place, onGrid := e.candidatesFrom(c.offset), startsBlock(e.gridAt(c.offset), c.offset)
	return slices.ContainsFunc(e.candidates[max(place-reach, 0):place], func(outer *candidate) bool {
		start := cmp.Or(outer.Contiguous, &outer.Best)
		if outer.gone || outer.format != c.format || len(start.Runs) == 0 || c.offset >= start.Runs[0].End() {
			return false
		}
		// A broken file often runs on into the next one, which starts on the grid.
		return !onGrid || c.offset < outer.offset+start.Verdict.Confirmed
	})
}

// acceptOrHold accepts a candidate that validates, unless it has to wait for a possible container. One that has part
// of a validated file is held for good. The blockmap does not prevent that, since files off the grid cover nothing.
func (e *Engine) acceptOrHold(c *candidate) error {
	torn := e.recovered.firstForeign(c.Best.Runs, func(core.Run) bool { return true }) < totalLength(c.Best.Runs)
	if torn || e.offGrid(c.offset) || e.insideItsKind(c) {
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

// unfinished reports a candidate that would be a PROMISING file if the run ended now.
func (c *candidate) unfinished() bool { return !c.gone && !c.Excluded && c.Best.Verdict.Promising }

// writeUnfinished stores what there is of a candidate at the end of a run.
func (e *Engine) writeUnfinished(c *candidate, stopped stopReason) error {
	if !c.unfinished() || e.listed[c.id] != nil || e.recovered.holds(c.offset) {
		return nil
	}
	kept := e.promisingLayout(c)
	record := c.recordOf(core.Promising, kept.attempt)
	record.Doubts = kept.reasons()
	for _, doubt := range e.unreadableDoubts(kept.Runs) {
		if !slices.Contains(record.Doubts, doubt) {
			record.Doubts = append(record.Doubts, doubt)
		}
	}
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

// unclaimedPrefix cuts an attempt where it runs, unconfirmed, into a validated file.
func (e *Engine) unclaimedPrefix(a attempt) []core.Run {
	e.recovered.index()
	return search.Before(a.Runs, firstShared(e.recovered.pieces, a.Runs, a.Verdict.Confirmed))
}

func (e *Engine) wanted(record core.Record) bool {
	size := totalLength(record.Runs)
	return size > 0 && size >= e.options.MinSize
}

// record describes a candidate's best attempt, or the start of it that the runs hold.
func (e *Engine) record(c *candidate, grade core.Grade, runs []core.Run) core.Record {
	part := c.Best
	part.Runs = runs
	return c.recordOf(grade, part)
}

func (c *candidate) recordOf(grade core.Grade, a attempt) core.Record {
	return core.Record{
		Status: grade, Type: c.format.Name, Extension: c.format.Extension(a.Verdict), Candidate: c.id.String(), Phase: a.Phase,
		Runs: a.Runs, Evidence: a.Verdict.Evidence, Joins: a.Joins, Decisions: c.Decisions, Note: a.Verdict.Note,
	}
}
