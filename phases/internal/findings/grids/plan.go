// Package grids infers the block size and offset of each partition from where its files start, and plans the order in which
// the grids are worked on.
package grids

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
)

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
