package search

import (
	"iter"
	"slices"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/support/runlist"
)

// Disk is what all searches share. It changes only while none of them runs.
type Disk struct {
	// Allocator holds the tables of the disk and of its pools.
	core.Allocator
	Image    core.Image
	Blockmap *fileMirror.Blockmap
	// First and End bound the blocks that may be used.
	First, End core.Block
	// DeadEnds counts the runs of candidates that end just before each block. Another fragment may start there.
	DeadEnds map[core.Block]int
	// Hints is optional.
	Hints HintSource
	// fileIn holds the runs of the first validated file that starts in a block, and fileStarts those blocks.
	fileIn     map[core.Block][]core.Run
	fileStarts []core.Block
	// classes holds the scores of each page, once the classifier has run.
	classes [][]byte
}

// NewDisk returns the part of an image that lies in a window.
func NewDisk(image core.Image, blockmap *fileMirror.Blockmap, window core.Run, memory core.Allocator) *Disk {
	d := &Disk{Allocator: memory, Image: image, Blockmap: blockmap, DeadEnds: map[core.Block]int{}}
	d.fileIn = map[core.Block][]core.Run{}
	d.First, d.End = d.Grid().Touched(window)
	d.classes = make([][]byte, d.Pages())
	return d
}

// AddFile notes a validated file, which may yet turn out to lie inside a container.
func (d *Disk) AddFile(runs []core.Run) {
	if b := d.Grid().BlockAt(runs[0].Offset); d.fileIn[b] == nil {
		d.fileIn[b] = runs
		d.fileStarts = append(d.fileStarts, b)
	}
}

// Available implements core.Pool.
func (d *Disk) Available(b core.Block) bool {
	return b >= d.First && b < d.End && !d.Blockmap.Covered(b)
}

// Grid implements core.Pool.
func (d *Disk) Grid() core.Grid { return d.Blockmap.Grid() }

// Bytes implements core.Pool.
func (d *Disk) Bytes(b core.Block) []byte { return core.Read(d.Image, d.Grid().Run(b, b+1)) }

func (d *Disk) layout(runs []core.Run) *core.Blockvector {
	return core.NewBlockvector(d.Image, runs...)
}

// wholeBlocks returns runs widened to the blocks that they touch.
func (d *Disk) wholeBlocks(runs []core.Run) (widened []core.Run) {
	for _, run := range runs {
		widened = append(widened, d.Grid().Run(d.Grid().Touched(run)))
	}
	return widened
}

// availableFrom yields the available blocks from b on.
func (d *Disk) availableFrom(b core.Block) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		const step = 256
		grid := d.Grid()
		for at := grid.Start(max(b, d.First)); ; {
			run := d.Blockmap.UncoveredRun(at, step*grid.BlockSize)
			if run.Length == 0 {
				return
			}
			for b, end := grid.Touched(run); b < end; b++ {
				if b >= d.End || !yield(b) {
					return
				}
			}
			at = run.End()
		}
	}
}

// firstCopy returns the first available block with the bytes of b that passes a test.
func (d *Disk) firstCopy(b core.Block, test func(core.Block) bool) (core.Block, bool) {
	copies := d.Blockmap.Copies(b)
	if copies == nil {
		return b, d.Available(b) && test(b)
	}
	i := slices.IndexFunc(copies, func(c core.Block) bool { return d.Available(c) && test(c) })
	return copies[max(i, 0)], i >= 0
}

func overlaps(runs []core.Run, other core.Run) bool {
	return slices.ContainsFunc(runs, func(run core.Run) bool { return run.Offset < other.End() && other.Offset < run.End() })
}

// agree reports that one layout is the start of the other. Neither may have a run that continues the one before.
func agree(a, b []core.Run) bool {
	return runlist.SharedLength(a, b) == min(core.TotalLength(a), core.TotalLength(b))
}
