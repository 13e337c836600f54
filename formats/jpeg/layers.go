package jpeg

import (
	"math/bits"
)

// means holds the DC coefficient of every block of a progressive picture, as far as it is known.
type means struct {
	blocks [maxComponents]paged[[pageBlocks]int16]
	stride int // blocks in a row, for every component
}

func (m *means) index(place unitPlace, mcu, width int) int {
	return (mcu/width*place.v+place.y)*m.stride + mcu%width*place.h + place.x
}

func (m *means) set(component int, place unitPlace, mcu, width int, value int16) {
	i := m.index(place, mcu, width)
	m.blocks[component].editPage(i / pageBlocks)[i%pageBlocks] = value
}

func (m *means) at(component, i int) int {
	if i >= 0 {
		if page := m.blocks[component].page(i / pageBlocks); page != nil {
			return int(page[i%pageBlocks])
		}
	}
	return 0
}

// around returns by how much the four neighbours of a block exceed it: in sum, and in the sum of the sizes.
func (m *means) around(component, i int) (sum, size int) {
	own := m.at(component, i)
	for _, neighbour := range [...]int{i - 1, i + 1, i - m.stride, i + m.stride} {
		difference := m.at(component, neighbour) - own
		sum, size = sum+difference, size+max(difference, -difference)
	}
	return sum, size
}

// The sizes of a layerScan's model.
const (
	layerSymbols  = 8
	layerClasses  = 8 // of what is known without the earlier scans
	layerContexts = 48
)

// layerScan judges the later scans of a progressive picture by the earlier ones. A block that was busy in those is
// busy in this one, wherever the data is cut. It learns, as it goes, to predict one symbol for each block from the
// block before, with and without what the earlier scans say, and the evidence is the ratio of the two.
// A copy is independent.
type layerScan struct {
	width  int // in MCUs
	places []unitPlace
	// before is the component's history at the start of the scan.
	before history
	// escapes is set in a refinement scan.
	escapes *escapes

	informed [layerContexts][layerClasses]symbolCounts
	blind    [layerClasses]symbolCounts
	previous uint8
	alphabet float32 // how many symbols there are
	// stake is how much the informed model has lately deserved to be believed.
	stake float32

	ratio           float64
	seen, sinceJoin int
}

// symbolCounts holds a count for each symbol, and then their sum.
type symbolCounts [layerSymbols + 1]uint16

func (c *symbolCounts) add(symbol uint8, memory uint16) {
	c[symbol]++
	if c[layerSymbols]++; c[layerSymbols] >= memory {
		c[layerSymbols] = 0
		for i := range layerSymbols {
			c[i] /= 2
			c[layerSymbols] += c[i]
		}
	}
}

func newLayerScan(frame *frameHeader, scan *scanHeader, past *history) *layerScan {
	past.freeze()
	s := &layerScan{places: unitPlaces(frame, scan), before: *past, ratio: 1, alphabet: layerSymbols, stake: 0.5}
	s.width, _ = frame.mcuGrid(scan)
	if scan.ss == 0 {
		s.alphabet = 2
	} else if scan.ah > 0 {
		s.escapes = newEscapes(scan.components[0].ac)
	}
	return s
}

// observe takes the symbol of the next block.
func (s *layerScan) observe(p *scorer, context int, symbol uint8) {
	const (
		trust   = 12   // blocks that a context must have seen to count as much as the blind guess
		group   = 8    // blocks that are weighed together
		trained = 1024 // blocks after which data that is on trial may not teach the informed model
		// Blocks are not independent, so no one of them may say much.
		mostRatio, mostStake, leastStake = 3, 0.9, 0.05
		learningRate, caution            = 0.02, 0.02
		unseen                           = 0.2 // the count that every symbol starts with
		// Forgetting lets the counts follow the picture.
		informedMemory, blindMemory = 1024, 512
	)
	informed, blind := &s.informed[context][s.previous], &s.blind[s.previous]
	guess := (float32(blind[symbol]) + unseen) / (float32(blind[layerSymbols]) + unseen*s.alphabet)
	ratio := (float32(informed[symbol]) + trust*guess) / ((float32(informed[layerSymbols]) + trust) * guess)
	gain := min(ratio, mostRatio) - 1
	s.ratio *= float64(1 + s.stake*gain)
	if !p.onTrial || s.seen-s.sinceJoin < trained {
		s.stake = min(max(s.stake+learningRate*(gain/(1+s.stake*gain)-caution), leastStake), mostStake)
		informed.add(symbol, informedMemory)
	}
	blind.add(symbol, blindMemory)
	if s.previous, s.seen, s.sinceJoin = (symbol+1)/2, s.seen+1, s.sinceJoin+1; s.seen%group == 0 {
		p.across += p.weigh(s.ratio)
		s.ratio = 1
	}
}

// readBand decodes a window of an AC scan in small steps, and scores how many coefficients each block gains.
func (s *layerScan) readBand(p *scorer, w *window, c *cursor, plan *scanPlan, past *history) error {
	whole, component := w.limit, plan.components[0].index
	defer func() { w.limit = whole }()
	for step := uint(1 << 10); ; step *= 2 {
		first := c.mcu
		w.limit = min(c.position+step, whole)
		if err := c.progressive(w, plan, past); err != nil {
			return err
		}
		for block := first; block < c.mcu; block++ {
			known := s.before.at(block)
			_, contrast := p.means.around(component, p.means.index(s.places[0], block, s.width))
			context := min(bits.Len(uint(contrast)), 7)
			if known != 0 { // earlier coefficients say more than the means do
				count := bits.OnesCount64(known)
				context = 8 + min(count, 6+count/4, 19)*2 + min(bits.Len(uint(contrast))/5, 1)
			}
			gained := past.at(block) &^ known
			if s.escapes != nil && p.dense && gained != 0 {
				s.ratio *= s.escapes[bits.OnesCount64((uint64(1)<<(plan.se+1)-1<<plan.ss)&^known)]
			}
			s.observe(p, context, magnitude(bits.OnesCount64(gained)))
		}
		if err := p.verdict(); err != nil || w.limit == whole || c.mcu == c.stop {
			return err
		}
	}
}

// magnitude sorts a count into one of the layerSymbols.
func magnitude(count int) uint8 {
	return [...]uint8{0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 7}[min(count, 17)]
}

// readMeans scores a DC refinement scan, which is one raw bit for each block (G.1.2.1). In smooth areas the
// neighbours tell which it will be.
func (s *layerScan) readMeans(p *scorer, w *window, c *cursor, plan *scanPlan) error {
	for c.mcu < c.stop && c.position < w.limit {
		component := plan.components[plan.units[c.unit]].index
		pull, contrast := p.means.around(component, p.means.index(s.places[c.unit], c.mcu, s.width))
		context := (min(max(pull, -2), 2)+2)*3 + min(contrast/3, 2)
		s.previous = s.previous%2 + 2*uint8(component)
		s.observe(p, context, uint8(w.peek(c.position)>>63))
		c.position++
		c.nextUnit(plan)
		if err := p.verdict(); err != nil {
			return err
		}
	}
	return nil
}
