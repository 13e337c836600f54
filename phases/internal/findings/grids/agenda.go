package grids

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sherd/core"
)

// Region is the number of a partition, or unpartitioned.
type Region int

// unpartitioned is all the space that no partition claims.
const unpartitioned Region = 0

func (r Region) String() string {
	if r == unpartitioned {
		return "unpartitioned space"
	}
	return fmt.Sprintf("partition %d", int(r))
}

// regionAt returns the region of an offset. Where partitions overlap, the last one has it.
func (p *Plan) regionAt(offset int64) Region {
	for _, part := range slices.Backward(p.image.Table.Partitions) {
		if !part.Extended && part.Offset <= offset && offset < part.Run().End() {
			return Region(part.Number)
		}
	}
	return unpartitioned
}

// Task is one run of C, F1 and F2 on one grid, for the candidates that start in some regions.
type Task struct {
	Grid    core.Grid `cbor:"grid"`
	Regions []Region  `cbor:"regions"`
	// First marks the first task of these regions, which gets only its share of a budget.
	First bool `cbor:"first,omitempty"`
}

// Basis names the regions that the task's grid is for.
func (t Task) Basis() string {
	names := make([]string, len(t.Regions))
	for i, r := range t.Regions {
		names[i] = r.String()
	}
	return "for " + strings.Join(names, ", ")
}

// Agenda lists the tasks that are left, beginning with that of the blockmap's grid. It is empty for an image with one
// grid. It is replaced, never changed, so a copy is independent.
type Agenda []Task

// with adds a region to the task on a grid, or else adds that task.
func (a Agenda) with(grid core.Grid, r Region, first bool) Agenda {
	i := slices.IndexFunc(a, func(t Task) bool { return t.Grid == grid })
	if i < 0 {
		return append(slices.Clip(a), Task{grid, []Region{r}, first})
	}
	a = slices.Clone(a)
	a[i].Regions = append(slices.Clip(a[i].Regions), r)
	return a
}

// FirstTasks counts the tasks at the front that are their regions' first.
func (a Agenda) FirstTasks() (n int) {
	for n < len(a) && a[n].First {
		n++
	}
	return n
}

// Postponed moves the current task behind the other first ones.
func (a Agenda) Postponed() Agenda {
	again, n := a[0], a.FirstTasks()
	again.First = false
	return slices.Concat(a[1:n], Agenda{again}, a[n:])
}

// votedRegions returns the regions in which files start, those with the most first.
func (p *Plan) votedRegions() []Region {
	return slices.SortedFunc(maps.Keys(p.Regions), func(a, b Region) int {
		return cmp.Or(cmp.Compare(p.Regions[b].Files, p.Regions[a].Files), cmp.Compare(a, b))
	})
}

// Tasks returns a task for each grid that a region has, and then those for finer cuts.
func (p *Plan) Tasks() (plan Agenda) {
	regions, voters := p.votedRegions(), 0
	for _, r := range regions {
		plan = plan.with(p.regionGrid(r), r, true)
		voters += p.Regions[r].Files
	}
	// Votes are missing if the survey began in a release that did not count them by region.
	if len(plan) < 2 || voters != p.Starts.Files {
		return nil
	}
	var finer Agenda
	for _, r := range regions {
		for _, grid := range p.finerGrids(r) {
			finer = finer.with(grid, r, false)
		}
	}
	slices.SortStableFunc(finer, func(a, b Task) int { return cmp.Compare(b.Grid.BlockSize, a.Grid.BlockSize) })
	return append(plan, finer...)
}

// regionGrid returns the grid of a region in which files start. A few files may lie on large blocks by chance, so
// they go by another region's common blocks if those divide theirs.
func (p *Plan) regionGrid(r Region) core.Grid {
	votes := p.Regions[r]
	grid := p.infer(votes)
	if votes.Files < SureVoters && grid.BlockSize > CommonBlockSize {
		for _, other := range p.votedRegions() {
			if g := p.infer(p.Regions[other]); g.BlockSize >= CommonBlockSize && divides(g, grid) {
				grid = g
			}
		}
	}
	return grid
}

// finerGrids returns what to try after the grid of a region with few files. The grid of the whole image is among
// them, since a wrong table may have cut one file system into several regions.
func (p *Plan) finerGrids(r Region) (grids []core.Grid) {
	if p.options.BlockSize != 0 || p.Regions[r].Files >= SureVoters {
		return nil
	}
	own := p.regionGrid(r)
	for _, grid := range []core.Grid{finer(own), p.Whole(), finer(finer(own))} {
		if grid != own && divides(grid, own) && grid.Blocks() <= mostBlocks && !slices.Contains(grids, grid) {
			grids = append(grids, grid)
		}
	}
	return grids
}

// votingRegion returns the region of an offset. One without votes goes with the region that has most.
func (p *Plan) votingRegion(offset int64) Region {
	r := p.regionAt(offset)
	if p.Regions[r] == nil && len(p.Regions) > 0 {
		return p.votedRegions()[0]
	}
	return r
}

// Belongs reports that the candidate at an offset is one of a task's.
func (p *Plan) Belongs(offset int64, task Task) bool {
	return slices.Contains(task.Regions, p.votingRegion(offset))
}

// Due reports that the blockmap is on a grid for the candidate at an offset.
func (p *Plan) Due(offset int64) bool { return len(p.Agenda) == 0 || p.Belongs(offset, p.Agenda[0]) }

// Again returns one more task for the region of an offset, or none if no file starts there.
func (p *Plan) Again(offset int64) Agenda {
	r := p.votingRegion(offset)
	if p.Regions[r] == nil {
		return nil
	}
	return Agenda{{Grid: p.regionGrid(r), Regions: []Region{r}}}
}
