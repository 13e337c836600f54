package webp

import (
	"math"

	"sherd/formats/internal/threshold"
)

// Prefix codes fall back into step after foreign data, and in a photograph the count of pixels often does too. What
// tells true data apart is its grain: a pixel that is costly to code lies below others that are. Foreign bytes know
// nothing of the rows.
//
// A grain follows the pixels of one picture, a block of the file at a time.
type grain struct {
	// start is the offset of the coded data in the file.
	start int64
	// rows holds, for this row and the one above, by how many bits each pixel was costlier than a random one.
	rows [2][]float32
	// block is the one being read, and entered says that it holds nothing but pixels so far.
	block   int64
	entered bool
	// sum adds up how well each pixel's cost agrees with those above it, and squares gives its variance.
	sum, squares float64
	// unsure is the offset of the first block that could be foreign, or zero.
	unsure int64
}

const (
	// reach is how many pixels to either side of the one above count, and aside how far off those lie that stand for
	// the row at large.
	reach, aside = 2, 100
	// margin keeps all that a pixel is compared with inside a row.
	margin = aside + reach
)

func (g *grain) begin(r *bitReader, width int) {
	g.rows = [2][]float32{make([]float32, margin+width+margin), make([]float32, margin+width+margin)}
	g.block = g.blockOf(r)
	r.excess = 0
}

func (g *grain) blockOf(r *bitReader) int64 {
	return (g.start + int64(r.next) - int64(r.count/8)) / threshold.WebPGrainBlock
}

// add takes the literal or the copy that has just been read.
func (g *grain) add(r *bitReader, x, y, length int) {
	above := g.rows[y&1^1][x:]
	var near, far float32
	for i := range 2*reach + 1 {
		near += above[aside+i]
		far += above[i] + above[2*aside+i]
	}
	agreement := float64(r.excess * (near - far/2))
	g.sum += agreement
	g.squares += agreement * agreement
	width := len(g.rows[0]) - 2*margin
	for range min(length, 2*width) {
		g.rows[y&1][margin+x] = r.excess
		x++
		if x == width {
			x, y = 0, y+1
		}
	}
	r.excess = 0
	if block := g.blockOf(r); block != g.block {
		g.enter(block)
	}
}

// enter judges the block that has ended.
func (g *grain) enter(block int64) {
	sure := g.sum > threshold.WebPGrain*math.Sqrt(g.squares)
	if g.entered && !sure && g.unsure == 0 {
		g.unsure = g.block * threshold.WebPGrainBlock
	}
	g.block, g.entered = block, true
	g.sum, g.squares = 0, 0
}
