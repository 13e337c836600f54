// Package grids infers the block size and offset of each partition from where its files start, and plans the order in which
// the grids are worked on.
package grids

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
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

// Plan is the votes so far, and the grids that are left to work on.
type Plan struct {
	Votes
	Agenda  Agenda
	image   *evidence.Image
	options *config.Config
}

// NewPlan returns one without votes.
func NewPlan(image *evidence.Image, options *config.Config) *Plan {
	return &Plan{image: image, options: options}
}

// Consistent checks what a checkpoint has restored.
func (p *Plan) Consistent() bool {
	for _, tally := range p.Regions {
		if tally == nil || !tally.consistent() {
			return false
		}
	}
	return p.Starts.consistent() && !slices.ContainsFunc(p.Agenda, func(t Task) bool {
		g := t.Grid
		return g.ImageSize != p.image.Size() || g.BlockSize < core.SectorSize || g.Offset < 0 || g.Offset >= g.BlockSize
	})
}

// StartsBlock reports that an offset is a block boundary.
func StartsBlock(grid core.Grid, offset int64) bool {
	return grid.Start(grid.BlockAt(offset)) == offset
}

// Vote counts the start of a file, for the image and for its region.
func (p *Plan) Vote(offset int64) {
	p.Starts.add(offset)
	if len(p.image.Table.Partitions) == 0 {
		return
	}
	if p.Regions == nil {
		p.Regions = map[Region]*Tally{}
	}
	r := p.regionAt(offset)
	if p.Regions[r] == nil {
		p.Regions[r] = &Tally{}
	}
	p.Regions[r].add(offset)
}

func (p *Plan) infer(tally *Tally) core.Grid {
	grid := tally.infer(p.options.BlockSize, p.options.Offset)
	grid.ImageSize = p.image.Size()
	return grid
}

// Whole returns the grid by the votes of the whole image.
func (p *Plan) Whole() core.Grid { return p.infer(&p.Starts) }

// First returns the grid of the first blockmap by the votes so far, and where it came from.
func (p *Plan) First() (grid core.Grid, basis string) {
	switch tasks := p.Tasks(); {
	case tasks != nil:
		return tasks[0].Grid, tasks[0].Basis()
	case p.options.BlockSize != 0:
		return p.Whole(), "as given"
	case p.Starts.Files == 0:
		return p.Whole(), "assumed: no file start was found"
	}
	return p.Whole(), fmt.Sprintf("inferred from %d file starts", p.Starts.Files)
}

// At returns the grid on which a file at an offset should start, given that of the blockmap, and whether many files say so.
func (p *Plan) At(offset int64, current core.Grid) (grid core.Grid, sure bool) {
	if len(p.Agenda) == 0 {
		return current, p.Starts.Files >= SureVoters
	}
	tally := cmp.Or(p.Regions[p.regionAt(offset)], &Tally{})
	return p.infer(tally), tally.Files >= SureVoters
}

// Finer returns the grid to try after the current one, on an image without an agenda. There is one only if few files vouch
// for the current one, since those may lie on a coarser grid than their file system's by chance.
func (p *Plan) Finer(current core.Grid) (grid core.Grid, ok bool) {
	grid = finer(current)
	return grid, p.options.BlockSize == 0 && p.Starts.Files < SureVoters && grid != current && grid.Blocks() <= mostBlocks
}

// finer steps down to the common block size, and from there to sectors.
func finer(grid core.Grid) core.Grid {
	if grid.BlockSize > CommonBlockSize {
		grid.BlockSize = CommonBlockSize
	} else {
		grid.BlockSize = core.SectorSize
	}
	grid.Offset %= grid.BlockSize
	return grid
}

// divides reports that every block boundary of the coarse grid is one of the fine grid too.
func divides(fine, coarse core.Grid) bool {
	return coarse.BlockSize%fine.BlockSize == 0 && coarse.Offset%fine.BlockSize == fine.Offset
}
