package search

import (
	"math"
	"slices"

	"sherd/phases/internal/threshold"
)

// All scores and costs are in bits. They add up as log-odds would, but the models behind them take foreign data for
// unrelated data, so they rank choices and are no measure of how often one is right.
const (
	// continuity is the score for a file going on in the next block of the disk, before looking at it.
	continuity = 8
	// passedDipCost caps what it costs to pass over dips, since a true picture can change abruptly too.
	passedDipCost = 5
)

// boundary is the start of a block in a layout, and the score of that block.
type boundary struct {
	offset int64
	score  float64
}

// fitter sums the scores after a join. A short fragment is followed by foreign blocks, and foreign blocks can agree
// among themselves, so the fit is the highest sum before the sum is first refuted.
type fitter struct {
	sum, fit float64
	started  bool
}

// add takes the score of the next block, and reports whether more could change the fit.
func (f *fitter) add(score float64) bool {
	f.sum += score
	if !f.started || f.sum > f.fit {
		f.fit = f.sum
	}
	f.started = true
	return f.sum > threshold.RefutedScore && f.fit < threshold.DecisiveFit
}

// fitOf returns the fit of the first boundary.
func fitOf(blocks []boundary) float64 {
	var f fitter
	for _, block := range blocks {
		if block.offset-blocks[0].offset >= threshold.FitHorizon || !f.add(block.score) {
			break
		}
	}
	return f.fit
}

// dip is a stretch over which the running sum of scores lies below an earlier peak.
type dip struct {
	peak        int // the boundary at which the sum was highest
	height, low float64
}

func (d dip) depth() float64 { return d.height - d.low }

// profile returns the running sum before each block, and its dips. The last dip is still open at the end, and has
// no depth if the sum rose throughout.
func profile(blocks []boundary) (sums []float64, dips []dip) {
	sums = make([]float64, len(blocks)+1)
	var open dip
	for i, block := range blocks {
		sums[i+1] = sums[i] + block.score
		if sums[i+1] < open.height {
			open.low = min(open.low, sums[i+1])
			continue
		}
		if open.depth() > 0 {
			dips = append(dips, open)
		}
		open = dip{peak: i + 1, height: sums[i+1], low: sums[i+1]}
	}
	return sums, append(dips, open)
}

// cutCosts returns, for each block and for the end, the cost of supposing that the layout first goes wrong there.
//
// True blocks raise the running sum and foreign ones lower it, so the cut is at a peak: the last one, or one before
// a dip from which the sum recovered because the foreign blocks came from a similar file, or from later in this one.
// gain is the height of the last peak.
func cutCosts(blocks []boundary) (costs []float64, gain float64) {
	sums, dips := profile(blocks)
	// entry[k] is the cost of a cut right at the peak of dip k. In a picture with many dips, each is less remarkable.
	last := len(dips) - 1
	entry, depths := make([]float64, len(dips)), make([]float64, last)
	for k, d := range dips[:last] {
		depths[k] = d.depth()
		entry[last] = min(entry[last]+softplus(d.depth()-continuity), passedDipCost)
	}
	slices.Sort(depths)
	for k, d := range dips[:last] {
		shallower, _ := slices.BinarySearch(depths, d.depth()/2)
		entry[k] = softplus(continuity-d.depth()) + math.Log2(float64(last-shallower))
	}

	costs = make([]float64, len(sums))
	next := 0 // the first dip whose peak is not before this boundary
	for i, sum := range sums {
		if next <= last && dips[next].peak < i {
			next++
		}
		costs[i] = math.Inf(1)
		for k := max(next-1, 0); k <= min(next, last); k++ {
			if drop := dips[k].height - sum; drop >= 0 && (k == next || k == last || drop > 0 && sum >= dips[k].low) {
				costs[i] = min(costs[i], entry[k]+drop)
			}
		}
		if i < len(blocks) { // a join can also hide behind a block that merely fits less well than the others
			costs[i] = min(costs[i], entry[last]+continuity+math.Abs(fitOf(blocks[i:])))
		}
	}
	return costs, dips[last].height
}

// softplus turns odds against into a cost: log2(1 + 2^x).
func softplus(x float64) float64 { return max(x, 0) + math.Log2(1+math.Exp2(-math.Abs(x))) }
