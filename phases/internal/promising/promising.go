// Package promising decides what is written of a candidate that is not VALIDATED. Every such file passes through here, so
// that none holds another recovered file, and none drops bytes of phase C's without evidence against them.
package promising

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/runlist"
)

// unfinished is a candidate at the end of a run.
type unfinished struct {
	*candidate.Candidate
	found *findings.Findings
}

// draft is a layout that may be written as a PROMISING file.
type draft struct {
	candidate.Attempt
	// damaged marks a Broken file that goes on to the end that its framing gives.
	damaged bool
}

// Record describes the PROMISING file of a candidate. stopped says why the run has ended early, if it has.
func Record(found *findings.Findings, c *candidate.Candidate, stopped string) core.Record {
	found.Files.Union() // for FirstForeign
	kept := unfinished{c, found}.choose()
	record := c.Record(core.Promising, kept.Attempt)
	record.Doubts = kept.reasons()
	for _, doubt := range found.Image.Doubts(kept.Runs) {
		if !slices.Contains(record.Doubts, doubt) {
			record.Doubts = append(record.Doubts, doubt)
		}
	}
	if c.Is(candidate.Killed) {
		record.Doubts = append(record.Doubts, c.KilledFor)
	} else if stopped != "" && c.WantsSearch() && c.Effort <= core.MaxEffort {
		record.Doubts = append(record.Doubts, "its search was cut short: "+stopped)
	}
	return record
}

// choose picks between the search's layout, phase C's, and the one that the format's framing gives.
func (c unfinished) choose() draft {
	best := c.withoutForeign(draft{Attempt: c.Best.DoubtingJoins(c.Format.Lookalikes)})
	if c.Decisions != nil { // the operator has overruled phase C
		return best
	}
	unsearched, plain := c.Best, best
	if c.Best.Phase != core.PhaseC {
		found, ok := c.contiguousAttempt()
		if !ok {
			return best
		}
		unsearched = found
		plain = c.withoutForeign(draft{Attempt: unsearched.DoubtingJoins(c.Format.Lookalikes)})
	}
	improves := c.Best.Phase != core.PhaseC && c.improves(best.Attempt, plain.Attempt)
	// A check that passes beyond the dead end, by another way, shows a fragmented file and not a damaged one.
	if improves && (best.Whole() || best.Verdict.Confirmed > unsearched.Verdict.ValidatesTo) {
		return best
	}
	if damaged, ok := c.toExtent(unsearched, core.TotalLength(plain.Runs)); ok {
		return damaged
	}
	if improves {
		return best
	}
	plain.Doubts = slices.Concat(plain.Doubts, dissent(best.Attempt, plain.Attempt))
	return plain
}

// contiguousAttempt returns what phase C makes of a candidate whose best attempt is a search's.
func (c unfinished) contiguousAttempt() (best candidate.Attempt, ok bool) {
	if c.Contiguous != nil && runlist.Inside(c.Contiguous.Runs, c.found.Image.Size()) {
		return *c.Contiguous, true
	}
	checker := c.found.Checker
	best, _, ok = checker.Follow(context.Background(), c.Mark, checker.Physical)
	if !ok {
		return best, false
	}
	apparent, _, ok := checker.Follow(context.Background(), c.Mark, c.found.ApparentTo(c.Candidate))
	if apparent.BetterThan(best) {
		best = apparent
	}
	return best, ok
}

// improves reports that a search's layout is to be written in place of phase C's. It must add something, and
// whatever it drops must be shown foreign by more than a score.
func (c unfinished) improves(searched, plain candidate.Attempt) bool {
	parting := runlist.SharedLength(searched.Runs, plain.Runs)
	dropped := core.TotalLength(plain.Runs) - parting
	grid := c.found.GridAt(c.Offset)
	switch {
	case parting == core.TotalLength(searched.Runs) && !searched.Whole():
		return false
	case dropped == 0:
		return true
	case plain.Verdict.Status == core.Broken && dropped < grid.BlockSize:
		return true // the block in which a check failed is not the file's own
	case searched.Verdict.Confirmed > parting && searched.Verdict.Confirmed > plain.Verdict.Confirmed:
		return true
	}
	var shown bool
	c.found.Checker.Shielded(c.Mark, func() {
		if completes(searched, plain) && plain.Verdict.Confirmed <= parting+search.LuckyBytes {
			shown = !search.Withstands(c.found.Image.Evidence, grid, c.Format, plain.Runs, parting, searched.Joins)
		} else if i := slices.IndexFunc(searched.Joins, func(join core.Join) bool { return join.At == parting }); i >= 0 {
			shown = search.Displaces(c.found.Image.Evidence, grid, c.Format, plain.Runs, searched.Joins[i])
		}
	})
	return shown
}

// completes reports that a search has made a file whole. If phase C's is whole too, that shows nothing by itself: the
// search's must be rid of its doubt, by joins that fit better than chance.
func completes(searched, plain candidate.Attempt) bool {
	if !searched.Whole() || !plain.Whole() {
		return searched.Whole()
	}
	sameDoubt := plain.Verdict.Doubt != "" && searched.Verdict.Doubt == plain.Verdict.Doubt
	return !sameDoubt && !slices.ContainsFunc(searched.Joins, func(join core.Join) bool { return join.Odds < 0 })
}

// dissent says where a search, whose layout is not written, would have left the one that is.
func dissent(searched, plain candidate.Attempt) []string {
	parting := runlist.SharedLength(searched.Runs, plain.Runs)
	if plain.Whole() || parting == core.TotalLength(plain.Runs) {
		return nil
	}
	doubt := fmt.Sprintf("foreign data may start at byte %d", parting)
	if rest := runlist.After(searched.Runs, parting); len(rest) > 0 {
		doubt += fmt.Sprintf(": the file may go on at image offset %d, but no check confirms it", rest[0].Offset)
	}
	return []string{doubt}
}

// reasons says why the file is only PROMISING.
func (d draft) reasons() (doubts []string) {
	verdict := d.Verdict
	switch {
	case d.Validates():
		doubts = []string{"it is whole, but may be part of another file"}
	case d.damaged:
		const doubt = "damaged at or before byte %d: %s; the first %d bytes are confirmed, and its framing gives the end"
		doubts = []string{fmt.Sprintf(doubt, verdict.ValidatesTo, verdict.Reason, verdict.Confirmed)}
	case !d.Whole():
		doubts = []string{fmt.Sprintf("incomplete: %s; the first %d bytes are confirmed", verdict.Reason, verdict.Confirmed)}
	case verdict.Doubt != "" && !slices.Contains(d.Doubts, verdict.Doubt):
		doubts = []string{verdict.Doubt}
	}
	return append(doubts, d.Doubts...)
}

// sharedExtentReads is how many bytes all calls of Format.Extent may read, beside what extentAllowance gives each.
const sharedExtentReads = 1 << 30

// toExtent lengthens a broken file, as it lies on the disk, to the end that its framing gives. It is false if there is
// none, or if another file lies before it. own is the length that is left of the broken file without other files.
func (c unfinished) toExtent(unsearched candidate.Attempt, own int64) (d draft, ok bool) {
	verdict := unsearched.Verdict
	if c.Format.Extent == nil || verdict.Status != core.Broken || len(unsearched.Runs) != 1 || own < verdict.Confirmed {
		return d, false
	}
	length, ok := c.measure(c.found.Image.Evidence)
	if !ok || length < verdict.Confirmed {
		return d, false
	}
	d = draft{Attempt: unsearched, damaged: true}
	d.Runs = []core.Run{{Offset: c.Offset, Length: length}}
	d.Verdict.ValidatesTo = min(verdict.ValidatesTo, length)
	return d, runlist.FirstShared(c.found.Edits.Covered, d.Runs, 0) == length && c.firstForeign(d) == length
}

func (c unfinished) measure(image core.Image) (length int64, ok bool) {
	return c.found.Checker.Measure(c.Mark, image, c.extentAllowance())
}

// extentAllowance returns how many bytes Format.Extent may read for a header: a few times the distance to the next
// unfinished file of the format, and a share of a fixed amount. So all calls together take time in proportion to the
// image. For a header on the grid only one on the grid counts, since the others are mostly its own members and frames.
func (c unfinished) extentAllowance() int64 {
	const passes = 4
	found := c.found
	end := found.Image.Size()
	for _, next := range found.Candidates[found.CandidatesFrom(c.Offset+1):] {
		if next.Format == c.Format && next.Unfinished() && (found.OnGrid(next.Offset) || !found.OnGrid(c.Offset)) {
			end = next.Offset
			break
		}
	}
	return passes*(end-c.Offset) + sharedExtentReads/int64(max(len(found.Candidates), 1))
}
