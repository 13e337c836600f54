package jpeg

import (
	"math/bits"
)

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
	// escapes is set in a refinement scan.
	escapes *escapes

	informed [layerContexts][layerClasses]symbolCounts
	blind    [layerClasses]symbolCounts
	previous uint8
	alphabet float32 // how many symbols there are
	// stake is how much the informed model has lately deserved to be believed.
	stake float32

	// signs bets on the signs in a first scan. The block before took lastLength bits, and lastBefore in earlier scans.
	signs                  trail
	lastLength, lastBefore int

	ratio           float64
	seen, sinceJoin int
}

// symbolCounts holds a count for each symbol, and then their sum.
type symbolCounts [layerSymbols + 1]uint16

func (c *symbolCounts) add(symbol uint8, memory uint16) {
	c[symbol]++
	c[layerSymbols]++
	if c[layerSymbols] >= memory {
		c[layerSymbols] = 0
		for i := range layerSymbols {
			c[i] /= 2
			c[layerSymbols] += c[i]
		}
	}
}

func newLayerScan(frame *frameHeader, scan *scanHeader) *layerScan {
	s := &layerScan{places: unitPlaces(frame, scan), ratio: 1, alphabet: layerSymbols, stake: 0.5}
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
	s.previous, s.seen, s.sinceJoin = (symbol+1)/2, s.seen+1, s.sinceJoin+1
	if s.seen%group == 0 {
		p.across += p.weigh(s.ratio)
		s.ratio = 1
	}
}

// readBand decodes a window of an AC scan block by block, and scores what each block gains.
func (s *layerScan) readBand(p *scorer, w *window, c *cursor, plan *scanPlan, past *history) error {
	component, band := plan.components[0].index, uint64(1)<<(plan.se+1)-1<<plan.ss
	for c.mcu < c.stop {
		block, start, mask := c.mcu, c.position, past.edit(c.mcu)[:1]
		known := mask[0]
		var err error
		if plan.ah == 0 {
			err = c.firstAC(w, plan, mask)
		} else {
			err = c.refineAC(w, plan, mask)
		}
		if err != nil || c.mcu == block {
			return err
		}
		gained, place := mask[0]&^known, p.means.index(s.places[0], block, s.width)
		_, contrast := p.means.around(component, place)
		context := min(bits.Len(uint(contrast)), 7)
		if count := bits.OnesCount64(known); count > 0 { // earlier coefficients say more than the means do
			context = 8 + min(count, 6+count/4, 19)*2 + min(bits.Len(uint(contrast))/5, 1)
		}
		if plan.ah == 0 {
			s.ratio *= s.matchFirst(p, w, plan, start, c.position-start, place, contrast)
		} else if p.dense && gained != 0 && bits.OnesCount64(known&band) >= leastToDerail {
			s.ratio *= s.escapes[bits.OnesCount64(band&^known)]
		}
		s.observe(p, context, magnitude(bits.OnesCount64(gained)))
		if err := p.verdict(); err != nil {
			return err
		}
	}
	return nil
}

// matchFirst returns the ratio for a block of a band's first scan, whose code has the given start and length. Counts
// of coefficients say nothing where all are in use. But the two lowest follow the slope of the means, and a block
// that took more bits than its neighbour before will do so again.
func (s *layerScan) matchFirst(p *scorer, w *window, plan *scanPlan, position, length uint, place, contrast int) float64 {
	const lengthSlack = 8 // bits
	component, ratio := plan.components[0].index, float32(1)
	s.signs.learning = !p.onTrial
	for k := plan.ss; k <= 2 && length > 0; k++ {
		next := w.peek(position)
		code := plan.layout[0].ac.Decode(next)
		k += code.Run()
		if code.Size() == 0 || k > 2 {
			break
		}
		step := [...]int{1: 1, 2: p.means.stride}[k]
		slope := float32(p.means.at(component, place-step) - p.means.at(component, place+step))
		value := float32(extend(next<<code.Length, code.Size()))
		ratio *= s.signs.bet(int(k), value/abs(value), slope/(abs(slope)+1), 1)
		position += uint(code.Length) + code.Size()
	}
	spent := p.spent.at(component, place)
	before := spent + 4*bits.Len(uint(contrast))
	if own, expected := float32(int(length)-s.lastLength), float32(before-s.lastBefore); own*expected != 0 {
		ratio *= s.signs.bet(0, own/(abs(own)+lengthSlack), expected/(abs(expected)+lengthSlack), 0.7)
	}
	s.lastLength, s.lastBefore = int(length), before
	if length > 0 {
		p.spent.set(component, place, min(spent+int(length), 1<<14))
	}
	return float64(ratio)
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
