package gif

import (
	"math"

	"sherd/formats/internal/threshold"
)

// likeness returns the evidence that a frame follows another: its pixels are nearer to those at the same place than
// to those elsewhere on the line. An animation can cut to a new scene, so unlikeness counts for little.
func likeness(p, before *picture) float64 {
	const samples, sceneCut, most = 256, 0.125, 24
	var nearer, farther float64
	for position, stride := 0, p.decoded()/samples+1; position < p.decoded(); position += stride {
		line, _ := p.lineOf(position / p.width)
		x, y := p.left+position%p.width-before.left, p.top+line-before.top
		if x < 0 || x >= before.width || y < 0 || y >= before.height || !before.kept {
			continue
		}
		row, color := before.rowOf(y)*before.width, p.color(position)
		elsewhere := int(scramble(uint32(position))>>8) % before.width
		switch gap := distance(color, before.color(row+x)) - distance(color, before.color(row+elsewhere)); {
		case *color == transparent:
		case gap < 0:
			nearer++
		case gap > 0:
			farther++
		}
	}
	// Two in three are nearer in a true frame, and one in two by chance. Neighbours are not independent.
	evidence := (nearer*math.Log2(4.0/3) + farther*math.Log2(2.0/3)) / 2
	return math.Log2(sceneCut + (1-sceneCut)*math.Exp2(min(evidence, most)))
}

// suitsColors reports that the first early entries of a colour table, which lie before a join, belong to the pixels
// after it. With the right table, a pixel's neighbour often has one of the colours nearest to its own. Tables from one
// encoder are sorted alike, so where the join splits the table only pairs with a colour from each side count.
func (p *picture) suitsColors(early, colors int) bool {
	const samples, mostPairs = 1 << 16, 1024
	pairs, near := 0, 0
	for i := uint32(0); i < samples && pairs < mostPairs && p.decoded() > 1; i++ {
		position := int(uint64(scramble(i)) * uint64(p.decoded()-1) >> 32)
		low, high := min(p.at(position), p.at(position+1)), max(p.at(position), p.at(position+1))
		if low == high || int(low) >= early || int(high) < early && early < colors || p.palette[high] == transparent {
			continue
		}
		pairs++
		if p.palette.nearerThan(low, high, colors) < threshold.GIFNearColors {
			near++
		}
	}
	return pairs >= threshold.GIFLeastPairs && float64(near) >= threshold.GIFNearShare*float64(pairs)
}

// nearerThan counts the other colours that are nearer to a than b is.
func (p *palette) nearerThan(a, b byte, colors int) (count int) {
	limit := distance(&p[a], &p[b])
	for i := range p[:colors] {
		if i != int(a) && distance(&p[a], &p[i]) < limit {
			count++
		}
	}
	return count
}
