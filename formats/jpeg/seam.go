package jpeg

import "math"

const edgePage = 16

// seamScan compares each block of a sequential or a first DC scan with the blocks above and beside it.
// A copy is independent after freeze.
type seamScan struct {
	*seamPlan
	// above holds, for each component of the scan, the bottom edges of the last row of MCUs.
	above  [maxComponents]paged[[edgePage]edge]
	trails [maxComponents]trail
	// last holds the latest block at each place of an MCU.
	last [maxUnits]dataUnit

	// boundary is the number of the first block after the boundary that is being judged.
	boundary int
	// joinRowEnd is the MCU count one row after the last join.
	joinRowEnd int
	// across and within are the ratios of the MCU so far.
	across, within float64
}

// seamPlan is the geometry of a scan. It is immutable.
type seamPlan struct {
	width    int // in MCUs
	places   []unitPlace
	down     [maxComponents]*projection
	sideways [maxComponents]*projection
}

// unitPlace is where a data unit lies among the h by v blocks that its component has in an MCU.
type unitPlace struct{ x, y, h, v int }

func newSeamScan(frame *frameHeader, scan *scanHeader) seamScan {
	plan := &seamPlan{places: unitPlaces(frame, scan)}
	plan.width, _ = frame.mcuGrid(scan)
	for i, c := range scan.components {
		plan.down[i], plan.sideways[i] = newProjection(c.quant, scan.al, false), newProjection(c.quant, scan.al, true)
	}
	// Nothing comes before a scan's first block, so the block that is being fed can only be compared with itself.
	return seamScan{seamPlan: plan, boundary: math.MinInt / 2, across: 1, within: 1}
}

func unitPlaces(frame *frameHeader, scan *scanHeader) (places []unitPlace) {
	if len(scan.components) == 1 {
		return []unitPlace{{h: 1, v: 1}}
	}
	for _, selected := range scan.components {
		c := frame.components[selected.index]
		for i := range c.h * c.v {
			places = append(places, unitPlace{x: i % c.h, y: i / c.h, h: c.h, v: c.v})
		}
	}
	return places
}

// mark notes that the next block is the first with bytes from after a boundary.
func (s *seamScan) mark(c *cursor, join bool) {
	s.boundary = c.mcu*len(s.places) + c.unit
	if join {
		s.joinRowEnd = c.mcu + s.width
		for i := range s.trails {
			s.trails[i].drift.sinceJoin = sum{}
		}
	}
}

// touches reports whether an MCU may touch a block from before the boundary. Only the first row after it does.
func (s *seamScan) touches(mcu int) bool { return mcu <= s.boundary/len(s.places)+s.width }

func (s *seamScan) freeze() {
	for i := range s.above {
		s.above[i].freeze()
	}
}

// read decodes and scores the blocks of a window.
func (s *seamScan) read(p *scorer, w *window, c *cursor, plan *scanPlan) error {
	var block dataUnit
	for c.mcu < c.stop {
		if ok, err := c.readUnit(w, plan, &block); !ok {
			return err
		}
		if plan.se == 0 {
			p.means.set(plan.components[plan.units[c.unit]].index, p.means.index(s.places[c.unit], c.mcu, s.width), int(block.value[0]))
		}
		s.compare(p, c, int(plan.units[c.unit]), &block)
		c.nextUnit(plan)
		if c.unit > 0 {
			continue
		}
		if err := s.closeMCU(p, c.mcu-1); err != nil {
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

func (s *seamScan) compare(p *scorer, c *cursor, component int, block *dataUnit) {
	trail, place, units := &s.trails[component], s.places[c.unit], len(s.places)
	column, sinceBoundary := c.mcu%s.width*place.h+place.x, c.mcu*units+c.unit-s.boundary
	trail.learning, trail.meansOnly = !p.onTrial, p.frame.progressive
	if sinceBoundary < outOfStepBlocks {
		s.across *= inStepRatio
	}
	nearBoundary := sinceBoundary < 2*max(units, outOfStepBlocks)
	if column > 0 && (nearBoundary || c.mcu < s.width) && !p.frame.progressive {
		s.compareSideways(c, component, block, sinceBoundary, nearBoundary)
	}
	s.last[c.unit] = *block

	var top, bottom edge
	projection, above := s.down[component], &s.above[component]
	projection.project(block, &top, &bottom)
	if place.y == 0 && c.mcu >= s.width {
		facing := &above.page(column / edgePage)[column%edgePage]
		s.across *= trail.matchDetail(projection, &top, facing) * trail.followMean(projection, &top, facing, column == 0)
	}
	if place.y == place.v-1 {
		above.editPage(column / edgePage)[column%edgePage] = bottom
	}
}

// compareSideways compares a block with its left neighbour: all there is to go by in the first row.
func (s *seamScan) compareSideways(c *cursor, component int, block *dataUnit, sinceBoundary int, nearBoundary bool) {
	trail, place, projection := &s.trails[component], s.places[c.unit], s.sideways[component]
	left, distance := c.unit-1, 1
	if place.x == 0 {
		left, distance = c.unit+place.h-1, len(s.places)-place.h+1
	}
	var own, facing, unused edge
	projection.project(block, &own, &unused)
	projection.project(&s.last[left], &unused, &facing)
	detail, mean := trail.matchDetail(projection, &own, &facing), trail.meetMean(projection, &own, &facing)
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
func (s *seamScan) closeMCU(p *scorer, mcu int) error {
	if s.touches(mcu) {
		p.across += p.weigh(s.across)
		if s.within != 1 {
			p.within += math.Log2(s.within)
		}
	} else {
		p.within += p.weigh(s.across * s.within)
	}
	s.across, s.within = 1, 1
	for i := 0; i < len(s.trails) && (mcu+1 == s.joinRowEnd || (mcu+1)%s.width == 0); i++ {
		drift := &s.trails[i].drift
		if mcu+1 == s.joinRowEnd {
			p.shifted = p.shifted || drift.shiftedAtJoin()
		}
		if (mcu+1)%s.width == 0 {
			drift.closeRow(mcu >= s.joinRowEnd+s.width || s.joinRowEnd == 0)
		}
	}
	return p.verdict()
}
