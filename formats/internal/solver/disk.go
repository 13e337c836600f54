package solver

import (
	"iter"
	"math"
	"sort"

	"sherd/core"
)

// Disk is a pool, and what a search asks of it. A format's index embeds it.
type Disk struct {
	core.Pool
	Grid core.Grid
}

// NewDisk returns the disk of a pool.
func NewDisk(pool core.Pool) Disk { return Disk{pool, pool.Grid()} }

// Phase returns how far into its block an image offset lies.
func (d *Disk) Phase(at int64) int64 {
	size := d.Grid.BlockSize
	return ((at-d.Grid.Offset)%size + size) % size
}

// Peek returns the part of a stretch that lies in the image, or nothing if it starts before that.
func (d *Disk) Peek(at, length int64) []byte {
	if at < 0 {
		return nil
	}
	return core.Read(d.Image(), core.Run{Offset: at, Length: length})
}

// Free returns the blocks from an image offset on, about limit bytes of them, that are available and not in the layout.
func (d *Disk) Free(layout *core.Blockvector, at, limit int64) core.Run {
	end := min(at+limit, d.Grid.ImageSize)
	for _, own := range layout.Runs() {
		if own.End() > at {
			end = min(end, own.Offset)
		}
	}
	run := core.Run{Offset: at}
	for b := d.Grid.BlockAt(at); at >= 0 && run.End() < end && d.Available(b); b++ {
		run.Length = d.Grid.Start(b+1) - at
	}
	return run
}

// IsFree reports that a layout can take a block.
func (d *Disk) IsFree(layout *core.Blockvector, b core.Block) bool {
	return b >= 0 && d.Free(layout, d.Grid.Start(b), 1).Length > 0
}

// Lengthen appends what is Free to a layout, and returns its length. If there is nothing, it ends the layout.
func (d *Disk) Lengthen(layout *core.Blockvector, at, limit int64) int64 {
	run := d.Free(layout, at, limit)
	layout.Append(run)
	if run.Length == 0 {
		layout.End()
	}
	return run.Length
}

// AllAvailable reports that no other file has taken any of the runs.
func (d *Disk) AllAvailable(runs []core.Run) bool {
	for _, run := range runs {
		for b, end := d.Grid.Touched(run); b < end; b++ {
			if !d.Available(b) {
				return false
			}
		}
	}
	return true
}

// Blocks is a set that is cheap if its blocks lie in stretches. Those are in rising order, and do not touch.
type Blocks []Stretch

// Stretch is the blocks from First up to, but not including, End.
type Stretch struct{ First, End core.Block }

// Add enters a block that lies after all the others.
func (s *Blocks) Add(b core.Block) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].End == b {
		(*s)[last].End++
	} else {
		*s = append(*s, Stretch{b, b + 1})
	}
}

// Find returns the index of the first stretch that ends after a block.
func (s Blocks) Find(b core.Block) int {
	return sort.Search(len(s), func(i int) bool { return s[i].End > b })
}

// Has reports that a block is in the set.
func (s Blocks) Has(b core.Block) bool {
	i := s.Find(b)
	return i < len(s) && s[i].First <= b
}

// Around yields the blocks from one on, and then those before it.
func (s Blocks) Around(from core.Block) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for _, part := range [...]Stretch{{from, math.MaxInt64}, {0, from}} {
			for _, have := range s {
				for b := max(have.First, part.First); b < min(have.End, part.End); b++ {
					if !yield(b) {
						return
					}
				}
			}
		}
	}
}
