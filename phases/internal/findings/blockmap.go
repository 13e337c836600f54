package findings

import (
	"slices"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/validate"
)

// UseBlockmap goes over to a blockmap that covers nothing yet. Enter must follow.
func (f *Findings) UseBlockmap(blockmap *fileMirror.Blockmap) {
	f.Blockmap = blockmap
	for _, c := range f.Candidates {
		c.Reserved, c.Ends = nil, nil // they were in blocks of another size
	}
}

// Enter enters the files, the operator's edits and the candidates into a blockmap that covers nothing yet.
func (f *Findings) Enter() {
	f.Disk = search.NewDisk(f.Image.Evidence, f.Blockmap, f.Image.Window, f.NewArena())
	for _, file := range f.Files.List {
		if !f.offGrid(file[0].Offset) {
			f.cover(file)
		}
	}
	f.StepOver(f.foreign)
	f.Blockmap.Apply(f.Edits)
	for _, c := range f.Candidates {
		c.SetExcluded(f.excluded(c.Offset))
		for _, run := range c.Reserved {
			f.Blockmap.Reserve(run)
		}
		for _, end := range c.Ends {
			f.Disk.DeadEnds[end]++
		}
	}
}

// excluded reports that the operator has covered a header. Another partition's grid would round the edits outwards.
func (f *Findings) excluded(offset int64) bool {
	return (len(f.Grids.Agenda) == 0 || f.LeftOut(offset)) && f.Blockmap.Excluded(f.Blockmap.Grid().BlockAt(offset))
}

// StepOver covers blocks that belong to no file, on this grid and all later ones. It leaves those alone that share a block
// of the grid with other data, or that the operator has freed.
func (f *Findings) StepOver(foreign []core.Run) {
	f.foreign = foreign
	grid := f.Blockmap.Grid()
	for _, run := range foreign {
		if grid.Run(grid.Touched(run)) == run && runlist.FirstOverlap(f.Edits.Uncovered, run) == run.End() {
			f.Blockmap.Cover(run)
		}
	}
}

// Merge brings new coverage into the apparent image, and drops the candidates that are gone.
func (f *Findings) Merge() (changed bool) {
	changed = f.Blockmap.Merge()
	f.Candidates = slices.DeleteFunc(slices.Clone(f.Candidates), func(c *candidate.Candidate) bool {
		if !c.Gone() && f.Files.Holds(c.Offset) {
			c.Absorb()
		}
		if c.Gone() {
			f.retire(c)
		}
		return c.Gone()
	})
	f.Show()
	return changed
}

// retire frees all that a candidate holds.
func (f *Findings) retire(c *candidate.Candidate) {
	f.Release(c)
	f.MarkEnds(c, nil)
	f.output.Withdraw(c)
}

// Release frees a candidate's blocks and its search.
func (f *Findings) Release(c *candidate.Candidate) {
	f.Reserve(c, nil)
	f.ForgetSearch(c)
}

func (f *Findings) cover(runs []core.Run) {
	for _, run := range runs {
		f.Blockmap.Cover(run)
	}
	f.Disk.AddFile(runs)
}

// Reserve makes the candidate hold the whole blocks of the given runs, and no others.
func (f *Findings) Reserve(c *candidate.Candidate, runs []core.Run) {
	for _, run := range c.Reserved {
		f.Blockmap.Unreserve(run)
	}
	c.Reserved = nil
	if len(runs) == 0 || c.Format.Unchecked {
		return
	}
	grid := f.Blockmap.Grid()
	for _, run := range runs {
		// The block in which a check failed is the likeliest to be foreign.
		if whole := grid.Run(grid.BlockAt(run.Offset), grid.BlockAt(run.End())); whole.Length > 0 {
			c.Reserved = append(c.Reserved, whole)
			f.Blockmap.Reserve(whole)
		}
	}
}

// MarkEnds makes the blocks after the given runs, and no others, the candidate's dead ends.
func (f *Findings) MarkEnds(c *candidate.Candidate, runs []core.Run) {
	for _, end := range c.Ends {
		f.Disk.DeadEnds[end]--
	}
	c.Ends = nil
	for _, run := range runs {
		_, end := f.Blockmap.Grid().Touched(run)
		c.Ends = append(c.Ends, end)
		f.Disk.DeadEnds[end]++
	}
}

// ApparentTo returns the apparent view as a candidate sees it. Its own first block is always there, since a file that
// ends off the grid may have covered it.
func (f *Findings) ApparentTo(c *candidate.Candidate) validate.View {
	grid := f.Blockmap.Grid()
	ownEnd := grid.Start(grid.BlockAt(c.Offset) + 1)
	return func(offset, limit int64) core.Run {
		if offset >= ownEnd {
			return f.Blockmap.UncoveredRun(offset, limit)
		}
		run := core.Run{Offset: offset, Length: min(limit, ownEnd-offset)}
		if limit > run.Length {
			if rest := f.Blockmap.UncoveredRun(ownEnd, limit-run.Length); rest.Offset == ownEnd {
				run.Length += rest.Length
			}
		}
		return run
	}
}

// OwnPrefix cuts a candidate's best attempt where it runs, unconfirmed, into a validated file.
func (f *Findings) OwnPrefix(c *candidate.Candidate) []core.Run {
	return runlist.Before(c.Best.Runs, runlist.FirstShared(f.Files.Union(), c.Best.Runs, c.Best.Verdict.Confirmed))
}
