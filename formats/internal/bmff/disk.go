package bmff

import (
	"cmp"
	"iter"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// slackSize is how many zeros at the end of a block suggest that a file ends in it.
const slackSize = 8

// disk is the pool, with the places where a piece of a file is likely to start or end.
type disk struct {
	core.Pool
	grid core.Grid
	// spans are the runs of blocks that hold data, and seams the blocks inside them at which another file takes over.
	spans []span
	seams []core.Block
}

type span struct{ first, end core.Block }

func newDisk(pool core.Pool) *disk {
	d := &disk{Pool: pool, grid: pool.Grid()}
	for b := range pool.Blocks() {
		if last := len(d.spans) - 1; last < 0 || d.spans[last].end != b {
			d.spans = append(d.spans, span{b, b + 1})
		} else if d.spans[last].end++; d.hasSlack(b-1) || Brand(d.Bytes(b)) != "" {
			d.seams = append(d.seams, b)
		}
	}
	return d
}

func (d *disk) hasSlack(b core.Block) bool {
	data := d.Bytes(b)
	return texture.Blank(data[max(len(data)-slackSize, 0):])
}

// startsPiece reports that the block before one is not the same file's, as far as the disk shows.
func (d *disk) startsPiece(b core.Block) bool { return !d.Available(b-1) || d.hasSlack(b-1) }

// endsPiece reports the same of the block after one.
func (d *disk) endsPiece(b core.Block) bool {
	return !d.Available(b+1) || texture.Blank(d.Bytes(b+1)) || Brand(d.Bytes(b+1)) != ""
}

// near yields up to so many available blocks that hold data: from a block on, and then backwards from it.
func (d *disk) near(from core.Block, count int) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		first, _ := slices.BinarySearchFunc(d.spans, from, func(s span, b core.Block) int { return cmp.Compare(s.end, b+1) })
		left := count
		visit := func(b core.Block) bool {
			left--
			return !d.Available(b) || yield(b)
		}
		for i := first; i < len(d.spans) && left > count/2; i++ {
			for b := max(d.spans[i].first, from); b < d.spans[i].end && left > count/2; b++ {
				if !visit(b) {
					return
				}
			}
		}
		for i := min(first, len(d.spans)-1); i >= 0 && left > 0; i-- {
			for b := min(d.spans[i].end, from) - 1; b >= d.spans[i].first && left > 0; b-- {
				if !visit(b) {
					return
				}
			}
		}
	}
}

// edges returns the first and the last blocks of the pieces among so many blocks near one.
func (d *disk) edges(from core.Block, count int) (firsts, lasts []core.Block) {
	isEdge := func(b core.Block) bool {
		_, isSeam := slices.BinarySearch(d.seams, b)
		return isSeam
	}
	for b := range d.near(from, count) {
		i, _ := slices.BinarySearchFunc(d.spans, b, func(s span, b core.Block) int { return cmp.Compare(s.end, b+1) })
		if (b == d.spans[i].first || !d.Available(b-1) || isEdge(b)) && Brand(d.Bytes(b)) == "" {
			firsts = append(firsts, b)
		}
		if (b+1 == d.spans[i].end || !d.Available(b+1) || isEdge(b+1)) && !d.hasSlack(b) {
			lasts = append(lasts, b)
		}
	}
	return firsts, lasts
}

// free returns the leading part of a run of whole blocks that is available, and not in a layout already.
func (d *disk) free(run core.Run, taken []core.Run) core.Run {
	end := min(run.End(), d.grid.ImageSize)
	for _, own := range taken {
		if own.End() > run.Offset {
			end = min(end, own.Offset)
		}
	}
	at := run.Offset
	for at >= 0 && at < end && d.Available(d.grid.BlockAt(at)) {
		at = d.grid.Start(d.grid.BlockAt(at) + 1)
	}
	return core.Run{Offset: run.Offset, Length: at - run.Offset}
}
