package phases

import (
	"cmp"
	"maps"
	"slices"

	"sherd/core"
)

// gridTask is one run of C, F1 and F2 on one grid, for the candidates that start in some regions.
type gridTask struct {
	Grid    core.Grid `cbor:"grid"`
	Regions []region  `cbor:"regions"`
	// First marks the first task of these regions, which gets only its share of a budget.
	First bool `cbor:"first,omitempty"`
}

// agenda lists the tasks that are left, beginning with that of the blockmap's grid. It is empty for an image with one
// grid. It is replaced, never changed, so a copy is independent.
type agenda []gridTask

// with adds a region to the task on a grid, or else adds that task.
func (a agenda) with(grid core.Grid, r region, first bool) agenda {
	i := slices.IndexFunc(a, func(t gridTask) bool { return t.Grid == grid })
	if i < 0 {
		return append(slices.Clip(a), gridTask{grid, []region{r}, first})
	}
	a = slices.Clone(a)
	a[i].Regions = append(slices.Clip(a[i].Regions), r)
	return a
}

// firstTasks counts the tasks at the front that are their regions' first.
func (a agenda) firstTasks() (n int) {
	for n < len(a) && a[n].First {
		n++
	}
	return n
}

// postponed moves the current task behind the other first ones.
func (a agenda) postponed() agenda {
	again, n := a[0], a.firstTasks()
	again.First = false
	return slices.Concat(a[1:n], agenda{again}, a[n:])
}

func (a agenda) consistent(imageSize int64) bool {
	return !slices.ContainsFunc(a, func(t gridTask) bool {
		return t.Grid.ImageSize != imageSize || t.Grid.BlockSize < core.SectorSize || t.Grid.Offset < 0 || t.Grid.Offset >= t.Grid.BlockSize
	})
}

// votedRegions returns the regions in which files start, those with the most first.
func (e *Engine) votedRegions() []region {
	votes := e.found.Regions
	return slices.SortedFunc(maps.Keys(votes), func(a, b region) int {
		return cmp.Or(cmp.Compare(votes[b].Files, votes[a].Files), cmp.Compare(a, b))
	})
}

// planGrids returns a task for each grid that a region has, and then those for finer cuts.
func (e *Engine) planGrids() (plan agenda) {
	regions, voters := e.votedRegions(), 0
	for _, r := range regions {
		plan, voters = plan.with(e.regionGrid(r), r, true), voters+e.found.Regions[r].Files
	}
	// Votes are missing if the survey began in a release that did not count them by region.
	if len(plan) < 2 || voters != e.found.Starts.Files {
		return nil
	}
	var finer agenda
	for _, r := range regions {
		for _, grid := range e.finerGrids(r) {
			finer = finer.with(grid, r, false)
		}
	}
	slices.SortStableFunc(finer, func(a, b gridTask) int { return cmp.Compare(b.Grid.BlockSize, a.Grid.BlockSize) })
	return append(plan, finer...)
}

// regionGrid returns the grid of a region in which files start. A few files may lie on large blocks by chance, so
// they go by another region's common blocks if those divide theirs.
func (e *Engine) regionGrid(r region) core.Grid {
	votes := e.found.Regions[r]
	grid := e.inferGrid(votes)
	if votes.Files < sureOfGrid && grid.BlockSize > commonBlockSize {
		for _, other := range e.votedRegions() {
			if g := e.inferGrid(e.found.Regions[other]); g.BlockSize >= commonBlockSize && divides(g, grid) {
				grid = g
			}
		}
	}
	return grid
}

// finerGrids returns what to try after the grid of a region with few files. The grid of the whole image is among
// them, since a wrong table may have cut one file system into several regions.
func (e *Engine) finerGrids(r region) (grids []core.Grid) {
	if e.options.BlockSize != 0 || e.found.Regions[r].Files >= sureOfGrid {
		return nil
	}
	own := e.regionGrid(r)
	for _, grid := range []core.Grid{finer(own), e.inferGrid(&e.found.Starts), finer(finer(own))} {
		if grid != own && divides(grid, own) && grid.Blocks() <= mostBlocks && !slices.Contains(grids, grid) {
			grids = append(grids, grid)
		}
	}
	return grids
}

// divides reports that every block boundary of the coarse grid is one of the fine grid too.
func divides(fine, coarse core.Grid) bool {
	return coarse.BlockSize%fine.BlockSize == 0 && coarse.Offset%fine.BlockSize == fine.Offset
}
