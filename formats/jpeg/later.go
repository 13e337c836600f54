package jpeg

import (
	"math/bits"

	"sherd/formats/internal/huffman"
)

// The sizes of a laterScan's model.
const (
	laterSymbols  = 8
	laterClasses  = 8 // of what is known without the earlier scans
	laterContexts = 48
)

// laterScan judges the later scans of a progressive picture by the earlier ones. A block that was busy in those is
// busy in this one, wherever the data is cut. It learns, as it goes, to predict one symbol for each block from the
// block before, with and without what the earlier scans say, and the evidence is the ratio of the two.
// A copy is independent.
type laterScan struct {
	// survivalOdds is set in a refinement scan.
	survivalOdds *survivalOdds

	informed [laterContexts][laterClasses]symbolCounts
	blind    [laterClasses]symbolCounts
	previous uint8
	alphabet float32 // how many symbols there are
	// stake is how much the informed model has lately deserved to be believed.
	stake float32

	// signs bets on the signs in a first scan. The block before took lastLength bits, and lastBefore in earlier scans.
	signs                  seam
	lastLength, lastBefore int

	ratio           float64
	seen, sinceJoin int
}

// symbolCounts holds a count for each symbol, and then their sum.
type symbolCounts [laterSymbols + 1]uint16

func (c *symbolCounts) add(symbol uint8, memory uint16) {
	c[symbol]++
	c[laterSymbols]++
	if c[laterSymbols] >= memory {
		c[laterSymbols] = 0
		for i := range laterSymbols {
			c[i] /= 2
			c[laterSymbols] += c[i]
		}
	}
}

func newLaterScan(scan *scanHeader) *laterScan {
	s := &laterScan{ratio: 1, alphabet: laterSymbols, stake: 0.5}
	if scan.ss == 0 {
		s.alphabet = 2
	} else if scan.ah > 0 {
		s.survivalOdds = newSurvivalOdds(scan.components[0].ac)
	}
	return s
}

// observe takes the symbol of the next block.
func (s *laterScan) observe(p *scorer, context int, symbol uint8) {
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
	guess := (float32(blind[symbol]) + unseen) / (float32(blind[laterSymbols]) + unseen*s.alphabet)
	ratio := (float32(informed[symbol]) + trust*guess) / ((float32(informed[laterSymbols]) + trust) * guess)
	gain := min(ratio, mostRatio) - 1
	s.ratio *= float64(1 + s.stake*gain)
	if !p.onTrial || s.seen-s.sinceJoin < trained {
		s.stake = min(max(s.stake+learningRate*(gain/(1+s.stake*gain)-caution), leastStake), mostStake)
		informed.add(symbol, informedMemory)
	}
	blind.add(symbol, blindMemory)
	s.previous = (symbol + 1) / 2
	s.seen++
	s.sinceJoin++
	if s.seen%group == 0 {
		p.across += p.weigh(s.ratio)
		s.ratio = 1
	}
}

// readBand decodes a window of an AC scan block by block, and scores what each block gains.
func (s *laterScan) readBand(p *scorer, w *window, c *cursor, plan *scanPlan, past *history) error {
	component, band := plan.components[0].index, uint64(1)<<(plan.se+1)-1<<plan.ss
	for c.mcu < c.stop {
		block, start, mask := c.mcu, c.position, past.edit(c.mcu)[:1]
		known := mask[0]
		err := c.acBlocks(w, plan, mask)
		if err != nil || c.mcu == block {
			return err
		}
		gained, place := mask[0]&^known, p.means.index(plan.position(block, 0))
		_, contrast := p.means.around(component, place)
		context := min(bits.Len(uint(contrast)), 7)
		if count := bits.OnesCount64(known); count > 0 { // earlier coefficients say more than the means do
			context = 8 + min(count, 6+count/4, 19)*2 + min(bits.Len(uint(contrast))/5, 1)
		}
		if plan.ah == 0 {
			s.ratio *= s.matchFirst(p, w, plan, start, c.position-start, place, contrast)
		} else if p.dense && gained != 0 && bits.OnesCount64(known&band) >= leastKnown {
			s.ratio *= s.survivalOdds[bits.OnesCount64(band&^known)]
		}
		s.observe(p, context, magnitude(bits.OnesCount64(gained)))
		if err := p.misfit(); err != nil {
			return err
		}
	}
	return nil
}

// matchFirst returns the ratio for a block of a band's first scan, whose code has the given start and length. Counts
// of coefficients say nothing where all are in use. But the two lowest follow the slope of the means, and a block
// that took more bits than its neighbour before will do so again.
func (s *laterScan) matchFirst(p *scorer, w *window, plan *scanPlan, position, length uint, place, contrast int) float64 {
	const lengthSlack = 8 // bits
	component, ratio := plan.components[0].index, float32(1)
	s.signs.learning = !p.onTrial
	for k := plan.ss; k <= 2 && length > 0; k++ {
		next := w.peek(position)
		code := plan.unitPlans[0].ac.Decode(next)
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
	spent := p.bitsUsed.at(component, place)
	before := spent + 4*bits.Len(uint(contrast))
	if own, expected := float32(int(length)-s.lastLength), float32(before-s.lastBefore); own*expected != 0 {
		ratio *= s.signs.bet(0, own/(abs(own)+lengthSlack), expected/(abs(expected)+lengthSlack), 0.7)
	}
	s.lastLength, s.lastBefore = int(length), before
	if length > 0 {
		p.bitsUsed.set(component, place, min(spent+int(length), 1<<14))
	}
	return float64(ratio)
}

// magnitude sorts a count into one of the laterSymbols.
func magnitude(count int) uint8 {
	return [...]uint8{0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 7}[min(count, 17)]
}

// readMeans scores a DC refinement scan, which is one raw bit for each block (G.1.2.1). In smooth areas the
// neighbours tell which it will be.
func (s *laterScan) readMeans(p *scorer, w *window, c *cursor, plan *scanPlan) error {
	for c.mcu < c.stop && c.position < w.limit {
		component := plan.component(c.unit).index
		pull, contrast := p.means.around(component, p.means.index(plan.position(c.mcu, c.unit)))
		context := (min(max(pull, -2), 2)+2)*3 + min(contrast/3, 2)
		s.previous = s.previous%2 + 2*uint8(component)
		s.observe(p, context, uint8(w.peek(c.position)>>63))
		c.position++
		c.nextUnit(plan)
		if err := p.misfit(); err != nil {
			return err
		}
	}
	return nil
}

// survivalOdds holds, for each number of zero coefficients in a block's band, the odds against random bits getting through
// the block without a run that overshoots it. It is immutable.
//
// A refinement scan can be parsed only with the very history that it was written for, so any other data is as good
// as random there. In busy blocks, where little else tells, getting through is strong evidence.
type survivalOdds [coefficients]float64

// leastKnown is how many known coefficients a block needs for foreign data to lose its place in it.
const leastKnown = 4

func newSurvivalOdds(ac *huffman.Table) *survivalOdds {
	var runs [16]float64 // the chance that random bits spell each run
	var failing [coefficients]float64
	var odds survivalOdds
	for code := range ac.Codes(huffman.MaxLength) {
		if !endsBand(code) {
			runs[code.Run()] += 1 / float64(int(1)<<code.Length)
		}
	}
	for zeros := range odds {
		for run := 0; run < len(runs) && zeros > 0; run++ {
			if run < zeros {
				failing[zeros] += runs[run] * failing[zeros-run-1]
			} else {
				failing[zeros] += runs[run]
			}
		}
		odds[zeros] = 1 / max(1-failing[zeros], 0.5)
	}
	return &odds
}

// looksDense reports that bytes are as varied as entropy-coded data of a busy picture. Text, tables and padding are
// not, and can pass for one symbol over and over.
func looksDense(data []byte) bool {
	const sample, least = 256, 120 // random bytes show about 162 values
	var seen [256]bool
	distinct := 0
	for _, b := range data[:min(len(data), sample)] {
		if !seen[b] {
			seen[b] = true
			distinct++
		}
	}
	return distinct >= least
}
