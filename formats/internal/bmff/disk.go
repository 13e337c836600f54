package bmff

import (
	"iter"

	"sherd/core"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/texture"
)

// slackSize is how many zeros at the end of a block suggest that a file ends in it.
const slackSize = 8

// disk is the pool, with the places where a piece of a file is likely to start or end.
type disk struct {
	solver.Disk
	// data holds the blocks that are not blank, and takeovers those inside its stretches at which another file starts.
	data, takeovers solver.Blocks
}

func newDisk(pool core.Pool) *disk {
	d := &disk{Disk: solver.NewDisk(pool)}
	for b := range pool.Blocks() {
		d.data.Add(b)
		if b > d.data[len(d.data)-1].First && (d.hasSlack(b-1) || Brand(d.Bytes(b)) != "") {
			d.takeovers.Add(b)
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
		first := d.data.Find(from)
		left := count
		visit := func(b core.Block) bool {
			left--
			return !d.Available(b) || yield(b)
		}
		for i := first; i < len(d.data) && left > count/2; i++ {
			for b := max(d.data[i].First, from); b < d.data[i].End && left > count/2; b++ {
				if !visit(b) {
					return
				}
			}
		}
		for i := min(first, len(d.data)-1); i >= 0 && left > 0; i-- {
			for b := min(d.data[i].End, from) - 1; b >= d.data[i].First && left > 0; b-- {
				if !visit(b) {
					return
				}
			}
		}
	}
}

// edges returns the first and the last blocks of the pieces among so many blocks near one.
func (d *disk) edges(from core.Block, count int) (firsts, lasts []core.Block) {
	for b := range d.near(from, count) {
		own := d.data[d.data.Find(b)]
		if (b == own.First || !d.Available(b-1) || d.takeovers.Has(b)) && Brand(d.Bytes(b)) == "" {
			firsts = append(firsts, b)
		}
		if (b+1 == own.End || !d.Available(b+1) || d.takeovers.Has(b+1)) && !d.hasSlack(b) {
			lasts = append(lasts, b)
		}
	}
	return firsts, lasts
}
