package jpeg

import "sherd/formats/internal/threshold"

// These shares turn the roughness of two blocks into the mismatch that is normal between them. They were chosen to
// part true continuations from foreign ones in photographs and renderings, and matter little within a factor of two.
const (
	ownRoughness, otherRoughness = 0.2, 0.03 // for the detail along a border
	meanRoughness, meanSlope     = 0.05, 0.65
	// stepSlack and outlierSlack are multiples of the normal mismatch of the means.
	stepSlack, outlierSlack = 2.5, 2.2
)

// seam follows one component along a border, and says how much likelier each edge is if it continues the one that
// it faces than if it is foreign.
//
// All evidence in favour comes from signs. Foreign data is as likely to be its own negative, so whatever the picture,
// it averages a ratio of at most one, and seldom gains many bits.
type seam struct {
	// mean is that of the last block, and facingMean that of the block it faced.
	mean, facingMean float32
	// unrest is how far the means have lately been apart beyond what is normal.
	unrest float32
	// distrust holds, for each level, how little its signs have been worth in this picture.
	distrust [blockSide]float32
	// meansOnly is set in a DC scan, and swing is then the recent size of the steps.
	meansOnly bool
	swing     float32
	meanShift meanShift
	// learning is off while data is on trial.
	learning bool
}

// matchDetail returns the ratio for all levels but the mean.
func (s *seam) matchDetail(p *projection, e, facing *edge) float64 {
	shared, ratio := otherRoughness*(e.roughness+facing.roughness), float32(1)
	for lane := 1; lane < blockSide; lane++ {
		if a, b := e.level[lane], facing.level[lane]; a*b != 0 {
			ratio *= s.bet(lane, a, b, ownRoughness*(e.rough[lane]+facing.rough[lane])+shared+p.noise[lane])
		}
	}
	return float64(ratio)
}

// followMean returns the ratio for the mean level. Means are coded as steps from the block before, so the sign that
// counts is that of the step. Foreign data also keeps a wrong offset, block after block.
func (s *seam) followMean(p *projection, e, facing *edge, first bool) float64 {
	mean, target := e.level[0], facing.level[0]
	normal, ratio := normalMismatch(p, e, facing), float32(1)
	if first && s.meansOnly {
		normal += abs(mean - target)
	} else if !first {
		step, facingStep := mean-s.mean, target-s.facingMean
		ratio = s.bet(0, step, facingStep, stepSlack*normal)
		normal += meanSlope * min(abs(step), abs(facingStep))
		if s.meansOnly { // the steps are all that shows how rough the picture is
			s.swing += (abs(facingStep) - s.swing) / 8
			normal += (abs(step)+abs(facingStep))/2 + s.swing
		}
	}
	s.meanShift.add((mean - target) / normal)
	limit := outlierSlack * (normal + s.unrest)
	// Unrest grows slowly, or the steady offset of foreign data would soon pass for it.
	s.unrest += (min(max(abs(mean-target)-normal, 0), limit/2) - s.unrest) / 32
	s.mean, s.facingMean = mean, target
	return float64(ratio * outlier(mean-target, limit))
}

// meetMean returns the ratio for the mean level where there is no step to go by.
func (s *seam) meetMean(p *projection, e, facing *edge) float64 {
	return float64(outlier(e.level[0]-facing.level[0], outlierSlack*(normalMismatch(p, e, facing)+s.unrest)))
}

func normalMismatch(p *projection, e, facing *edge) float32 {
	return meanRoughness*(e.rough[0]+facing.rough[0]+e.roughness+facing.roughness) + p.noise[0]
}

// bet weighs the mismatch of two values against the one that the opposite sign would have given, under a
// heavy-tailed law. It stakes only as much on that as such signs have earned in this picture.
func (s *seam) bet(lane int, a, b, scale float32) float32 {
	const (
		mostStake, leastStake = 0.7, 0.1
		learningRate          = 0.01
	)
	mirrored, seen := scale*scale+(a+b)*(a+b), scale*scale+(a-b)*(a-b)
	mirrored, seen = mirrored*mirrored, seen*seen
	gain, distrust := (mirrored-seen)/(mirrored+seen), &s.distrust[lane%blockSide]
	ratio := 1 + (mostStake-*distrust)*gain
	if next := *distrust - learningRate*gain/ratio; s.learning && next >= 0 && next <= mostStake-leastStake {
		*distrust = next
	}
	return ratio
}

// outlier is 1 for an error within its limit, and falls off beyond it.
func outlier(err, limit float32) float32 {
	const least = 0.1
	err = abs(err)
	if err <= limit {
		return 1
	}
	x := limit / err
	return max(x*x*x, least)
}

// meanShift watches the average mismatch of the means along whole rows. Another shot of the same scene can match in every
// detail, but its means are coded from its own past, so from the join on they are all off by the same small step.
// No single block shows that, and a row of them does.
type meanShift struct {
	row, sinceJoin sum
	// squares adds up the squared averages of earlier rows, the recent ones counting most, and rows their weights.
	squares, rows float32
}

type sum struct{ total, count float32 }

func (s sum) mean() float32 { return s.total / max(s.count, 1) }

// add takes a block's mismatch, as a multiple of the normal one.
func (d *meanShift) add(mismatch float32) {
	if mismatch > 1 {
		mismatch = 1
	} else if mismatch < -1 {
		mismatch = -1
	}
	d.row = sum{d.row.total + mismatch, d.row.count + 1}
	d.sinceJoin = sum{d.sinceJoin.total + mismatch, d.sinceJoin.count + 1}
}

// closeRow ends a row, which teaches what is normal unless a join may have touched it.
func (d *meanShift) closeRow(learn bool) {
	const memory = 0.9
	if learn && d.row.count > 0 {
		d.squares, d.rows = d.squares*memory+d.row.mean()*d.row.mean(), d.rows*memory+1
	}
	d.row = sum{}
}

// shiftedAtJoin reports that the row after the last join is off by far more than the rows before it.
func (d *meanShift) shiftedAtJoin() bool {
	const deviations = threshold.JPEGShiftDeviations
	normal := (d.squares+threshold.JPEGShiftPrior)/(d.rows+1) + threshold.JPEGShiftFloor/max(d.sinceJoin.count, 1)
	return d.sinceJoin.mean()*d.sinceJoin.mean() > deviations*deviations*normal
}
