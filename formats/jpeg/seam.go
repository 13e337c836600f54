package jpeg

import (
	"math"

	"sherd/formats/internal/threshold"
)

// edge is how a block looks along one of its borders.
type edge struct {
	// level is the one-dimensional DCT of the samples along the border.
	level [blockSide]float32
	// rough says, for each level, how much it varies across the block, and so how far a true neighbour's may differ.
	rough     [blockSide]float32
	roughness float32 // the sum of rough
}

// projection turns the coefficients of a component into the edges at two opposite borders. It is immutable.
// An edge is linear in the coefficients, so no inverse DCT is needed.
type projection struct {
	terms [coefficients]edgeTerm
	// noise is what quantisation alone can do to each level.
	noise [blockSide]float32
}

// edgeTerm is what one quantised coefficient adds to one level at the top or left border. At the opposite border
// the odd basis functions have the other sign.
type edgeTerm struct {
	weight, rough float32
	slot          uint8 // the level, plus blockSide if the basis function is odd
}

// newProjection returns the projection on the top and bottom borders, or on the left and right ones.
func newProjection(quant *quantTable, shift uint, sideways bool) *projection {
	const reach = 0.25 // how far a sample is carried on towards the neighbour, along its slope
	p := new(projection)
	for k, place := range zigzagPlaces {
		lane, depth := place%blockSide, place/blockSide
		if sideways {
			lane, depth = depth, lane
		}
		basis := &dctBasis[depth]
		step := float32(max(quant[k], 1)) * float32(int(1)<<shift)
		term := edgeTerm{slot: uint8(lane + depth%2*blockSide), weight: step * (basis[0] + reach*(basis[0]-basis[1]))}
		if depth > 0 {
			term.rough = step * float32(2+depth) / 8
		}
		if depth < 3 { // finer detail is mostly quantised to nothing
			p.noise[lane] += step / 7
		}
		p.terms[k] = term
	}
	return p
}

// dctBasis[u][x] is the basis function of frequency u at sample x (A.3.3).
var dctBasis = func() (basis [blockSide][blockSide]float32) {
	for u := range blockSide {
		for x := range blockSide {
			basis[u][x] = float32(math.Cos(float64((2*x+1)*u)*math.Pi/16) / 2)
			if u == 0 {
				basis[u][x] /= math.Sqrt2
			}
		}
	}
	return basis
}()

// zigzagPlaces holds, for each coefficient of the zig-zag order, 8 times its row plus its column (Figure A.6).
var zigzagPlaces = [coefficients]int{
	0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40,
	48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15,
	23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
}

// project works out a block's top or left edge, and the one opposite.
func (p *projection) project(block *dataUnit, near, far *edge) {
	var sums [2 * blockSide]float32
	var rough [blockSide]float32
	var roughness float32
	values := block.value[:block.count]
	for i, k := range block.zigzag[:len(values)] {
		term, value := &p.terms[k%coefficients], float32(values[i])
		sums[term.slot%(2*blockSide)] += value * term.weight
		value = abs(value) * term.rough
		rough[term.slot%blockSide] += value
		roughness += value
	}
	for lane := range blockSide {
		near.level[lane], far.level[lane] = sums[lane]+sums[lane+blockSide], sums[lane]-sums[lane+blockSide]
	}
	near.rough, near.roughness, far.rough, far.roughness = rough, roughness, rough, roughness
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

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
