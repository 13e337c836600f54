package elf

import (
	"math"

	"sherd/core"
)

// poolIndex is what all strategies of a pool share.
type poolIndex struct {
	core.Pool
	// plain lists the blocks that are not compressed data throughout. The others can be part of a run, but nothing
	// could show where they belong.
	plain []core.Run
}

func plan(pool core.Pool) func() core.Strategy {
	plain, grid := core.NewBlockvector(pool.Image()), pool.Grid()
	for b := range pool.Blocks() {
		data, run := pool.Bytes(b), grid.Run(b, b+1)
		if run.Length == grid.BlockSize && (!isNoise(data[:core.SectorSize]) || !isNoise(data[len(data)-core.SectorSize:])) {
			plain.Append(run)
		}
	}
	x := &poolIndex{pool, plain.Runs()}
	return func() core.Strategy { return &strategy{poolIndex: x} }
}

// clearestBreak is the most that the look of two neighbours says for a fragment's end between them, in bits.
const clearestBreak = 6

// breakBits returns the evidence that a block does not go on from the one before it on the disk.
func (x *poolIndex) breakBits(b core.Block) float64 {
	if !x.Available(b-1) || !x.Available(b) {
		return clearestBreak
	}
	before, after := x.Bytes(b-1), x.Bytes(b)
	return clearestBreak * unlikeness(before[max(len(before)-core.SectorSize, 0):], after[:min(len(after), core.SectorSize)])
}

// unlikeness is the Hellinger distance of two samples' bytes, from 0 to 1.
func unlikeness(a, b []byte) float64 {
	var counts [2][64]float64
	for i, sample := range [][]byte{a, b} {
		for _, c := range sample {
			counts[i][c>>2]++
		}
	}
	shared := 0.0
	for i := range counts[0] {
		shared += math.Sqrt(counts[0][i] * counts[1][i])
	}
	return math.Sqrt(max(1-shared/math.Sqrt(float64(len(a)*len(b))), 0))
}

// classBits returns what the classifier says against a block holding one of some classes. It is kept small, since
// the classifier orders the search and must not overrule a cross-reference.
func (x *poolIndex) classBits(b core.Block, classes []core.Class) float64 {
	if len(classes) == 0 {
		return 0
	}
	scores, sum := x.Classes(b), 0.0
	for _, class := range classes {
		sum += float64(scores[class])
	}
	if sum == 0 {
		return 0
	}
	return min(math.Log2(sum/25), 0) / 2 * min(float64(x.Grid().BlockSize)/usualBlock, 1)
}
