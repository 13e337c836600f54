package grids

import (
	"maps"
	"slices"

	"sherd/core"
)

const (
	// CommonBlockSize is what most file systems use, and the most that one or two files can suggest.
	CommonBlockSize = 4096
	// gridSizes counts the sizes that can be inferred: 512 bytes, doubled up to 1 MiB.
	gridSizes = 12
	// gridShare is the share of files that must start on a grid. The rest may be embedded or left from an older volume.
	gridShare = 0.9
	// SureVoters is how many files do not lie on a coarser grid than their own by chance.
	SureVoters = 32
	// mostBlocks bounds the blockmap of a finer grid.
	mostBlocks = 1 << 26
)

// Tally counts, for each block size, how many files start at each offset within a block.
type Tally struct {
	Files  int                `cbor:"files"`
	Counts [gridSizes][]int32 `cbor:"counts"`
	// Favourite is the sector within a block that has the most votes.
	Favourite [gridSizes]int64 `cbor:"leader"`
}

func (v *Tally) add(offset int64) {
	v.Files++
	for level := range v.Counts {
		if v.Counts[level] == nil {
			v.Counts[level] = make([]int32, 1<<level)
		}
		counts, sector := v.Counts[level], offset/core.SectorSize%(1<<level)
		counts[sector]++
		if counts[sector] > counts[v.Favourite[level]] {
			v.Favourite[level] = sector
		}
	}
}

func (v *Tally) clone() *Tally {
	twin := *v
	for level, counts := range v.Counts {
		twin.Counts[level] = slices.Clone(counts)
	}
	return &twin
}

func (v *Tally) consistent() bool {
	for level, counts := range v.Counts {
		if v.Files > 0 && len(counts) != 1<<level || v.Favourite[level] < 0 || v.Favourite[level] >= 1<<level {
			return false
		}
	}
	return true
}

// fits reports that nearly all files start at a sector of the blocks of one level. Embedded files stray at random, and
// mostly off the next finer grid too. If the strays keep to that one, it is the file system's.
func (v *Tally) fits(level int, sector int64) bool {
	const fewStrays = 0.02
	on, onFiner := int(v.Counts[level][sector]), int(v.Counts[level-1][sector%(1<<(level-1))])
	orderly := level > 1 && onFiner-on > max(1, 2*(v.Files-onFiner), int(fewStrays*float64(v.Files)))
	return float64(on) >= gridShare*float64(v.Files) && !orderly
}

// infer returns the coarsest grid that nearly all files start on, within what the user has fixed.
func (v *Tally) infer(blockSize int64, offset *int64) core.Grid {
	grid := core.Grid{BlockSize: CommonBlockSize}
	for level := 0; level < gridSizes && v.Files > 0; level++ {
		size, sector := int64(core.SectorSize)<<level, v.Favourite[level]
		if offset != nil {
			sector = *offset % size / core.SectorSize
		}
		if blockSize != 0 {
			if blockSize%size != 0 {
				break
			}
		} else if level > 0 && (!v.fits(level, sector) || size > CommonBlockSize && v.Files < 3) {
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

// Votes counts where files start. Checkpoints store it.
type Votes struct {
	Starts Tally `cbor:"starts"`
	// Regions counts the same for each partition, if there are any.
	Regions map[Region]*Tally `cbor:"regions,omitempty"`
}

// Clone returns a copy that later votes do not change.
func (v *Votes) Clone() Votes {
	twin := Votes{*v.Starts.clone(), maps.Clone(v.Regions)}
	for r, tally := range v.Regions {
		twin.Regions[r] = tally.clone()
	}
	return twin
}
