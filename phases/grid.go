package phases

import (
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
		if counts[sector]++; counts[sector] > counts[v.Leader[level]] {
			v.Leader[level] = sector
		}
	}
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
		} else if level > 0 && (float64(v.Counts[level][sector]) < gridShare*float64(v.Files) || size > commonBlockSize && v.Files < 3) {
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

func (e *Engine) guessGrid() {
	grid := e.found.Starts.infer(e.options.BlockSize, e.options.Offset)
	grid.ImageSize = e.evidence.Size()
	e.found.guess.Store(&grid)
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

// refineGrid moves to smaller blocks when candidates are left and few files vouch for the grid, since those few may
// lie on a coarser grid than their file system's by chance.
func (e *Engine) refineGrid(ctx context.Context) (refined bool, err error) {
	const mostBlocks = 1 << 26
	grid := e.blockmap.Grid()
	if grid.BlockSize > commonBlockSize {
		grid.BlockSize = commonBlockSize
	} else {
		grid.BlockSize = core.SectorSize
	}
	grid.Offset %= grid.BlockSize
	left := slices.ContainsFunc(e.candidates, func(c *candidate) bool { return c.wantsSearch() && c.Best.Verdict.Promising })
	if !left || e.options.BlockSize != 0 || e.found.Starts.Files >= sureOfGrid || grid == e.blockmap.Grid() || grid.Blocks() > mostBlocks {
		return false, nil
	}
	if err := e.buildBlockmap(ctx, grid, "trying finer cuts"); err != nil {
		return false, err
	}
	return true, nil
}
