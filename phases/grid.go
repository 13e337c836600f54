package phases

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sherd/core"
)

const (
	// commonBlockSize is what most file systems use, and the most that one or two files can suggest.
	commonBlockSize = 4096
	// gridSizes counts the sizes that can be inferred: 512 bytes, doubled up to 1 MiB.
	gridSizes = 12
	// gridShare is the share of files that must start on a grid. The rest may be embedded or left from an older volume.
	gridShare = 0.9
	// sureOfGrid is how many files do not lie on a coarser grid than their own by chance.
	sureOfGrid = 32
	// mostBlocks bounds the blockmap of a finer grid.
	mostBlocks = 1 << 26
)

// gridVotes counts, for each block size, how many files start at each offset within a block.
type gridVotes struct {
	Files  int                `cbor:"files"`
	Counts [gridSizes][]int32 `cbor:"counts"`
	// Leader is the sector within a block that has the most votes.
	Leader [gridSizes]int64 `cbor:"leader"`
}

func (v *gridVotes) add(offset int64) {
	v.Files++
	for level := range v.Counts {
		if v.Counts[level] == nil {
			v.Counts[level] = make([]int32, 1<<level)
		}
		counts, sector := v.Counts[level], offset/core.SectorSize%(1<<level)
		counts[sector]++
		if counts[sector] > counts[v.Leader[level]] {
			v.Leader[level] = sector
		}
	}
}

func (v *gridVotes) clone() *gridVotes {
	twin := *v
	for level, counts := range v.Counts {
		twin.Counts[level] = slices.Clone(counts)
	}
	return &twin
}

func (v *gridVotes) consistent() bool {
	for level, counts := range v.Counts {
		if v.Files > 0 && len(counts) != 1<<level || v.Leader[level] < 0 || v.Leader[level] >= 1<<level {
			return false
		}
	}
	return true
}

// fits reports that nearly all files start at a sector of the blocks of one level. Embedded files stray at random, and
// mostly off the next finer grid too. If the strays keep to that one, it is the file system's.
func (v *gridVotes) fits(level int, sector int64) bool {
	const fewStrays = 0.02
	on, onFiner := int(v.Counts[level][sector]), int(v.Counts[level-1][sector%(1<<(level-1))])
	orderly := level > 1 && onFiner-on > max(1, 2*(v.Files-onFiner), int(fewStrays*float64(v.Files)))
	return float64(on) >= gridShare*float64(v.Files) && !orderly
}

// infer returns the coarsest grid that nearly all files start on, within what the user has fixed.
func (v *gridVotes) infer(blockSize int64, offset *int64) core.Grid {
	grid := core.Grid{BlockSize: commonBlockSize}
	for level := 0; level < gridSizes && v.Files > 0; level++ {
		size, sector := int64(core.SectorSize)<<level, v.Leader[level]
		if offset != nil {
			sector = *offset % size / core.SectorSize
		}
		if blockSize != 0 {
			if blockSize%size != 0 {
				break
			}
		} else if level > 0 && (!v.fits(level, sector) || size > commonBlockSize && v.Files < 3) {
			break
		}
		grid = core.Grid{BlockSize: size, Offset: sector * core.SectorSize}
	}
	if blockSize != 0 {
		grid.BlockSize = blockSize
	}
	if offset != nil {
		grid.Offset = *offset % grid.BlockSize
	}
	return grid
}

// vote counts the start of a file, for the image and for its region.
func (e *Engine) vote(offset int64) {
	found, r := &e.found, e.regionAt(offset)
	found.Starts.add(offset)
	if len(e.table.Partitions) == 0 {
		return
	}
	if found.Regions == nil {
		found.Regions = map[region]*gridVotes{}
	}
	if found.Regions[r] == nil {
		found.Regions[r] = &gridVotes{}
	}
	found.Regions[r].add(offset)
}

func (e *Engine) inferGrid(votes *gridVotes) core.Grid {
	grid := votes.infer(e.options.BlockSize, e.options.Offset)
	grid.ImageSize = e.evidence.Size()
	return grid
}

// guessGrid predicts the grid of the first blockmap.
func (e *Engine) guessGrid() {
	grid := e.inferGrid(&e.found.Starts)
	if plan := e.planGrids(); plan != nil {
		grid = plan[0].Grid
	}
	e.found.guess.Store(&grid)
}

// vouchedGrid returns the grid on which a file at an offset should start, and how many files say so.
func (e *Engine) vouchedGrid(offset int64) (grid core.Grid, voters int) {
	if len(e.Agenda) == 0 {
		return e.blockmap.Grid(), e.found.Starts.Files
	}
	votes := cmp.Or(e.found.Regions[e.regionAt(offset)], &gridVotes{})
	return e.inferGrid(votes), votes.Files
}

// gridBasis says where the grid came from.
func (e *Engine) gridBasis() string {
	switch {
	case e.options.BlockSize != 0:
		return "as given"
	case e.found.Starts.Files == 0:
		return "assumed: no file start was found"
	}
	return fmt.Sprintf("inferred from %d file starts", e.found.Starts.Files)
}

// finer steps down to the common block size, and from there to sectors.
func finer(grid core.Grid) core.Grid {
	if grid.BlockSize > commonBlockSize {
		grid.BlockSize = commonBlockSize
	} else {
		grid.BlockSize = core.SectorSize
	}
	grid.Offset %= grid.BlockSize
	return grid
}

// refineGrid moves to smaller blocks when candidates are left and few files vouch for the grid, since those few may
// lie on a coarser grid than their file system's by chance.
func (e *Engine) refineGrid(ctx context.Context) (refined bool, err error) {
	grid := finer(e.blockmap.Grid())
	left := slices.ContainsFunc(e.candidates, func(c *candidate) bool {
		// A file that is whole has found its cuts, whatever doubts there are.
		return c.wantsSearch() && c.Best.Verdict.Promising && c.Best.Verdict.Status != core.Complete
	})
	if !left || e.options.BlockSize != 0 || e.found.Starts.Files >= sureOfGrid || grid == e.blockmap.Grid() || grid.Blocks() > mostBlocks {
		return false, nil
	}
	if err := e.buildBlockmap(ctx, grid, "trying finer cuts"); err != nil {
		return false, err
	}
	return true, nil
}
