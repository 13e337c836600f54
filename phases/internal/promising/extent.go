package promising

import (
	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/support/runlist"
)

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
