package jpeg

import "math"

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
	const reach = 0.25 // how far a sample is sinceJoin on towards the neighbour, along its slope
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
var zigzagPlaces = func() (places [coefficients]int) {
	k := 0
	for diagonal := range 2*blockSide - 1 {
		for i := max(0, diagonal-blockSide+1); i <= min(diagonal, blockSide-1); i++ {
			row := i
			if diagonal%2 == 0 {
				row = diagonal - i
			}
			places[k] = row*blockSide + diagonal - row
			k++
		}
	}
	return places
}()

// project works out a block's top or left edge, and the one opposite.
func (p *projection) project(block *dataUnit, near, far *edge) {
	var (
		sums      [2 * blockSide]float32
		rough     [blockSide]float32
		roughness float32
	)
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
