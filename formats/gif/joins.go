package gif

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"sherd/formats/internal/threshold"
)

// joinLog keeps account of the joins that decoding does not cross.
type joinLog struct {
	passed    int   // joins so far
	unchecked bool  // the current run starts outside image data
	before    score // at the start of the current run
	last      int64 // the offset of the latest join
}

// passJoin is called when the next byte is the first of a new run.
func (v *validator) passJoin() {
	v.endRun()
	v.joins = joinLog{passed: v.joins.passed + 1, unchecked: v.state != inImageData, before: v.score(), last: v.offset}
	if v.frames == 0 && v.state != inImageData && (v.annotated || v.state == inExtension) {
		// The pixels may suit the colour table and still be another picture's, since many files share one table.
		v.leaveUntied(v.offset)
	}
}

func (v *validator) endRun() {
	if v.joins.unchecked && v.score()-v.joins.before < threshold.GIFConfirmingBits*oneBit {
		v.Suspect(fmt.Sprintf("the join at byte %d lies in unchecked bytes, and nothing after it confirms it", v.joins.last))
	}
}

// leaveUntied keeps the first join that would pass as well if it led into another file.
func (v *validator) leaveUntied(join int64) { v.untied = cmp.Or(v.untied, join) }

// checkGap looks for a join between the pixels of the last frame and those of the one that has just ended. Frames know
// nothing of each other, so the colour table before the join must suit the pixels, or the frame must resemble the last.
func (g *guide) checkGap(before *picture) {
	joins := g.content.Joins()
	i, _ := slices.BinarySearch(joins, g.gap.Offset-threshold.GIFFrameMargin)
	if i == len(joins) || joins[i] > g.gap.End()+threshold.GIFFrameMargin {
		return
	}
	switch {
	case g.earlyColors < threshold.GIFTyingColors:
		if before == nil || likeness(g.finished, before) < threshold.GIFLikenessBits {
			g.leaveUntied(joins[i])
		}
	case !g.finished.suitsColors(g.earlyColors, cmp.Or(g.image.colors, g.screen.colors)):
		g.Suspect(fmt.Sprintf("the colour table before the join at byte %d may not belong to the pixels after it", joins[i]))
	}
}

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
