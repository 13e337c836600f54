package jpeg

// These shares turn the roughness of two blocks into the mismatch that is normal between them. They were chosen to
// part true continuations from foreign ones in photographs and renderings, and matter little within a factor of two.
const (
	ownRoughness, otherRoughness = 0.2, 0.03 // for the detail along a border
	meanRoughness, meanSlope     = 0.05, 0.65
	// stepSlack and outlierSlack are multiples of the normal mismatch of the means.
	stepSlack, outlierSlack = 2.5, 2.2
)

// trail follows one component along a border, and says how much likelier each edge is if it continues the one that
// it faces than if it is foreign.
//
// All evidence in favour comes from signs. Foreign data is as likely to be its own negative, so whatever the picture,
// it averages a ratio of at most one, and seldom gains many bits.
type trail struct {
	// mean is that of the last block, and facingMean that of the block it faced.
	mean, facingMean float32
	// unrest is how far the means have lately been apart beyond what is normal.
	unrest float32
	// distrust holds, for each level, how little its signs have been worth in this picture.
	distrust [blockSide]float32
	// meansOnly is set in a DC scan, and swing is then the recent size of the steps.
	meansOnly bool
	swing     float32
	drift     drift
	// learning is off while data is on trial.
	learning bool
}

// matchDetail returns the ratio for all levels but the mean.
func (t *trail) matchDetail(p *projection, e, facing *edge) float64 {
	shared, ratio := otherRoughness*(e.roughness+facing.roughness), float32(1)
	for lane := 1; lane < blockSide; lane++ {
		if a, b := e.level[lane], facing.level[lane]; a*b != 0 {
			ratio *= t.bet(lane, a, b, ownRoughness*(e.rough[lane]+facing.rough[lane])+shared+p.noise[lane])
		}
	}
	return float64(ratio)
}

// followMean returns the ratio for the mean level. Means are coded as steps from the block before, so the sign that
// counts is that of the step. Foreign data also keeps a wrong offset, block after block.
func (t *trail) followMean(p *projection, e, facing *edge, first bool) float64 {
	mean, target := e.level[0], facing.level[0]
	normal, ratio := normalMismatch(p, e, facing), float32(1)
	if first && t.meansOnly {
		normal += abs(mean - target)
	} else if !first {
		step, facingStep := mean-t.mean, target-t.facingMean
		ratio = t.bet(0, step, facingStep, stepSlack*normal)
		normal += meanSlope * min(abs(step), abs(facingStep))
		if t.meansOnly { // the steps are all that shows how rough the picture is
			t.swing += (abs(facingStep) - t.swing) / 8
			normal += (abs(step)+abs(facingStep))/2 + t.swing
		}
	}
	t.drift.add((mean - target) / normal)
	limit := outlierSlack * (normal + t.unrest)
	// Unrest grows slowly, or the steady offset of foreign data would soon pass for it.
	t.unrest += (min(max(abs(mean-target)-normal, 0), limit/2) - t.unrest) / 32
	t.mean, t.facingMean = mean, target
	return float64(ratio * outlier(mean-target, limit))
}

// meetMean returns the ratio for the mean level where there is no step to go by.
func (t *trail) meetMean(p *projection, e, facing *edge) float64 {
	return float64(outlier(e.level[0]-facing.level[0], outlierSlack*(normalMismatch(p, e, facing)+t.unrest)))
}

func normalMismatch(p *projection, e, facing *edge) float32 {
	return meanRoughness*(e.rough[0]+facing.rough[0]+e.roughness+facing.roughness) + p.noise[0]
}

// bet weighs the mismatch of two values against the one that the opposite sign would have given, under a
// heavy-tailed law. It stakes only as much on that as such signs have earned in this picture.
func (t *trail) bet(lane int, a, b, scale float32) float32 {
	const (
		mostStake, leastStake = 0.7, 0.1
		learningRate          = 0.01
	)
	mirrored, seen := scale*scale+(a+b)*(a+b), scale*scale+(a-b)*(a-b)
	mirrored, seen = mirrored*mirrored, seen*seen
	gain, distrust := (mirrored-seen)/(mirrored+seen), &t.distrust[lane%blockSide]
	ratio := 1 + (mostStake-*distrust)*gain
	if next := *distrust - learningRate*gain/ratio; t.learning && next >= 0 && next <= mostStake-leastStake {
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
