package findings

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/threshold"
)

// Accept calls a candidate's best attempt VALIDATED. Every such file passes through here. fresh is as for Output.Add.
func (f *Findings) Accept(c *candidate.Candidate, fresh bool) error {
	c.Validate()
	f.Files.List = append(f.Files.List, c.Best.Runs)
	if f.OnAccept != nil {
		f.OnAccept(c)
	}
	if f.Blockmap != nil {
		f.cover(c.Best.Runs)
	}
	if f.output.Earlier(c) != nil {
		return nil
	}
	return f.output.Add(c.Record(core.Validated, c.Best), fresh)
}

// AcceptOrHold accepts a Held candidate, unless it has to wait for a possible container. One that has part of a validated
// file is held for good. The blockmap does not prevent that, since files off the grid cover nothing.
func (f *Findings) AcceptOrHold(c *candidate.Candidate) error {
	torn := f.Files.FirstForeign(c.Best.Runs, func(core.Run) bool { return true }) < core.TotalLength(c.Best.Runs)
	if torn || f.offGrid(c.Offset) || f.insideItsKind(c) {
		f.Release(c)
		return nil
	}
	return f.Accept(c, false)
}

// AcceptHeld accepts the files that have waited for a container, once no candidate can turn out to be one.
func (f *Findings) AcceptHeld() error {
	for _, c := range f.Candidates {
		if c.Is(candidate.Held) && !slices.ContainsFunc(c.Best.Runs, f.Taken) {
			if err := f.Accept(c, false); err != nil {
				return err
			}
			f.retire(c)
		}
	}
	return nil
}

// AcceptEarlier takes over the files that were validated after the last checkpoint, rather than search for them again.
func (f *Findings) AcceptEarlier() error {
	for _, c := range f.Candidates {
		if runs := f.output.Earlier(c); runs != nil && !c.Gone() && runlist.Inside(runs, f.Image.Size()) {
			c.Best.Runs = runs
			if err := f.Accept(c, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// Taken reports that some of a run belongs to a validated file, or is covered by the operator.
func (f *Findings) Taken(run core.Run) bool {
	return runlist.FirstOverlap(f.Files.Union(), run) < run.End() || runlist.FirstOverlap(f.Edits.Covered, run) < run.End()
}

// offGrid reports that a file starts inside a block of a grid that many files vouch for. It then most likely lies
// inside another file, as a thumbnail does, so until the end of the run it must cover nothing.
func (f *Findings) offGrid(offset int64) bool {
	grid, sure := f.Grids.At(offset, f.Blockmap.Grid())
	return sure && !grids.StartsBlock(grid, offset)
}

// insideItsKind reports a header within the start of an unfinished file of the same format, as a thumbnail's is. If it
// were accepted first, it would take that file's blocks, and might end as that file less its start.
func (f *Findings) insideItsKind(c *candidate.Candidate) bool {
	place := f.CandidatesFrom(c.Offset)
	onGrid := f.OnGrid(c.Offset)
	before := f.Candidates[max(place-threshold.ContainerLookback, 0):place]
	return slices.ContainsFunc(before, func(outer *candidate.Candidate) bool {
		start := cmp.Or(outer.Contiguous, &outer.Best)
		if outer.Gone() || outer.Format != c.Format || len(start.Runs) == 0 || c.Offset >= start.Runs[0].End() {
			return false
		}
		// A broken file often runs on into the next one, which starts on the grid.
		return !onGrid || c.Offset < outer.Offset+start.Verdict.Confirmed
	})
}
