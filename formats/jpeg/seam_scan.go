package jpeg

import "math"

const edgePage = 16

// seamScan compares each block of a sequential or a first DC scan with the blocks above and beside it.
// A copy is independent once above is frozen.
type seamScan struct {
	*scanHeader
	down, sideways [maxComponents]*projection
	// above holds, for each component of the scan, the bottom edges of the last row of MCUs.
	above [maxComponents]paged[[edgePage]edge]
	seams [maxComponents]seam
	// last holds the latest block at each place of an MCU.
	last [maxUnits]dataUnit

	// boundary is the number of the first block after the boundary that is being judged.
	boundary int
	// joinRowEnd is the MCU count one row after the last join.
	joinRowEnd int
	// across and within are the ratios of the MCU so far.
	across, within float64
}

func newSeamScan(scan *scanHeader) seamScan {
	// Nothing comes before a scan's first block, so the block that is being fed can only be compared with itself.
	s := seamScan{scanHeader: scan, boundary: math.MinInt / 2, across: 1, within: 1}
	for i, c := range scan.components {
		s.down[i], s.sideways[i] = newProjection(c.quant, scan.al, false), newProjection(c.quant, scan.al, true)
	}
	return s
}

// mark notes that the next block is the first with bytes from after a boundary.
func (s *seamScan) mark(c *cursor, join bool) {
	s.boundary = c.mcu*len(s.units) + c.unit
	if join {
		s.joinRowEnd = c.mcu + s.width
		for i := range s.seams {
			s.seams[i].meanShift.sinceJoin = sum{}
		}
	}
}

// touches reports whether an MCU may touch a block from before the boundary. Only the first row after it does.
func (s *seamScan) touches(mcu int) bool { return mcu <= s.boundary/len(s.units)+s.width }

// read decodes and scores the blocks of a window.
func (s *seamScan) read(p *scorer, w *window, c *cursor, plan *scanPlan) error {
	var block dataUnit
	for c.mcu < c.stop {
		whole, err := c.readUnit(w, plan, &block)
		if !whole {
			return err
		}
		if plan.se == 0 {
			p.means.set(plan.component(c.unit).index, p.means.index(s.position(c.mcu, c.unit)), int(block.value[0]))
		}
		s.compare(p, c, &block)
		c.nextUnit(plan)
		if c.unit > 0 {
			continue
		}
		s.closeMCU(p, c.mcu-1)
		if err := p.misfit(); err != nil {
			return err
		}
	}
	return nil
}

// Foreign bits start out of step with the codes, which spoils the first few blocks even if they come from a picture
// like this one. So each of those blocks is evidence for merely being judged, and loses it again if it looks wrong.
const (
	outOfStepBlocks = 4
	inStepRatio     = 6
)

func (s *seamScan) compare(p *scorer, c *cursor, block *dataUnit) {
	place, units := &s.units[c.unit], len(s.units)
	seam, projection, above := &s.seams[place.component], s.down[place.component], &s.above[place.component]
	column, sinceBoundary := c.mcu%s.width*place.h+place.x, c.mcu*units+c.unit-s.boundary
	seam.learning = !p.onTrial
	seam.meansOnly = p.frame.progressive
	if sinceBoundary < outOfStepBlocks {
		s.across *= inStepRatio
	}
	nearBoundary := sinceBoundary < 2*max(units, outOfStepBlocks)
	if column > 0 && (nearBoundary || c.mcu < s.width) && !p.frame.progressive {
		s.compareSideways(c, block, sinceBoundary, nearBoundary)
	}
	s.last[c.unit] = *block

	var top, bottom edge
	projection.project(block, &top, &bottom)
	if place.y == 0 && c.mcu >= s.width {
		facing := &above.page(column / edgePage)[column%edgePage]
		s.across *= seam.matchDetail(projection, &top, facing) * seam.followMean(projection, &top, facing, column == 0)
	}
	if place.y == place.v-1 {
		above.editPage(column / edgePage)[column%edgePage] = bottom
	}
}

// compareSideways compares a block with its left neighbour: all there is to go by in the first row.
func (s *seamScan) compareSideways(c *cursor, block *dataUnit, sinceBoundary int, nearBoundary bool) {
	place := &s.units[c.unit]
	seam, projection := &s.seams[place.component], s.sideways[place.component]
	left, distance := c.unit-1, 1
	if place.x == 0 {
		left, distance = c.unit+place.h-1, len(s.units)-place.h+1
	}
	var own, facing, unused edge
	projection.project(block, &own, &unused)
	projection.project(&s.last[left], &unused, &facing)
	detail, mean := seam.matchDetail(projection, &own, &facing), seam.meetMean(projection, &own, &facing)
	switch {
	case distance > sinceBoundary:
		s.across *= detail * mean
	case nearBoundary:
		s.across *= min(detail, 1) * mean
	default:
		s.within *= detail * mean
	}
}

// closeMCU enters the evidence of a whole MCU.
func (s *seamScan) closeMCU(p *scorer, mcu int) {
	if s.touches(mcu) {
		p.across += p.weigh(s.across)
		if s.within != 1 {
			p.within += math.Log2(s.within)
		}
	} else {
		p.within += p.weigh(s.across * s.within)
	}
	s.across, s.within = 1, 1
	for i := 0; i < len(s.seams) && mcu+1 == s.joinRowEnd; i++ {
		p.shifted = p.shifted || s.seams[i].meanShift.shiftedAtJoin()
	}
	for i := 0; i < len(s.seams) && (mcu+1)%s.width == 0; i++ {
		s.seams[i].meanShift.closeRow(mcu >= s.joinRowEnd+s.width || s.joinRowEnd == 0)
	}
}
