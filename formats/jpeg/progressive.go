package jpeg

import (
	"math/bits"

	"sherd/formats/internal/huffman"
)

// progressive decodes any of the four kinds of progressive scan (G.2).
func (c *cursor) progressive(w *window, plan *scanPlan, past *history) error {
	switch {
	case plan.ss == 0 && plan.ah == 0:
		return c.firstDC(w, plan)
	case plan.ss == 0:
		c.refineDC(w, plan)
		return nil
	}
	// An AC scan has one block to an MCU, and is decoded a page of history at a time.
	for c.mcu < c.stop {
		count := min(pageBlocks-c.mcu%pageBlocks, c.stop-c.mcu)
		if c.eobrun >= count && (plan.ah == 0 || past.blank(c.mcu)) {
			c.eobrun, c.mcu = c.eobrun-count, c.mcu+count
			continue
		}
		end := c.mcu + count
		err := c.acBlocks(w, plan, past.edit(c.mcu)[:count])
		if err != nil || c.mcu < end {
			return err
		}
	}
	return nil
}

func (c *cursor) firstDC(w *window, plan *scanPlan) error {
	for c.mcu < c.stop {
		unit := &plan.unitPlans[c.unit]
		next := w.peek(c.position)
		dc, n := unit.differences.difference(next)
		if n == 0 {
			dc, n = rareDifference(unit.dc, next)
		}
		position := c.position + n
		dc += c.pred[unit.component]
		if uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) {
			return c.fail(w, position, errDC)
		}
		if position > w.limit {
			break
		}
		c.position, c.pred[unit.component] = position, dc
		c.nextUnit(plan)
	}
	return nil
}

// refineDC counts blocks, each of which has one bit that may have either value (G.1.2.1).
func (c *cursor) refineDC(w *window, plan *scanPlan) {
	units := len(plan.unitPlans)
	n := min(int(w.limit-c.position), (c.stop-c.mcu)*units-c.unit)
	c.position += uint(n)
	c.mcu, c.unit = c.mcu+(c.unit+n)/units, (c.unit+n)%units
}

// acBlocks decodes the blocks of an AC scan whose history is given, and brings that up to date.
func (c *cursor) acBlocks(w *window, plan *scanPlan, blocks []uint64) error {
	if plan.ah == 0 {
		return c.firstAC(w, plan, blocks)
	}
	return c.refineAC(w, plan, blocks)
}

// firstAC decodes the first scan of a band (G.1.2.2).
func (c *cursor) firstAC(w *window, plan *scanPlan, blocks []uint64) error {
	ac, end := plan.unitPlans[0].ac, plan.se+1
	for i := 0; i < len(blocks); {
		if c.eobrun > 0 {
			n := min(c.eobrun, len(blocks)-i)
			c.eobrun, c.mcu, i = c.eobrun-n, c.mcu+n, i+n
			continue
		}
		position, nonzero, eobrun := c.position, blocks[i], 0
		for k := plan.ss; k < end; k++ {
			position, k, nonzero = plan.band.first(w, position, k, end, nonzero)
			if k == end {
				break
			}
			var code huffman.Code
			code, position, eobrun = bandSymbol(w, ac, position)
			if code.Length == 0 {
				return c.fail(w, position, errCode)
			} else if endsBand(code) {
				break
			}
			k += code.Run()
			if k >= end {
				return c.fail(w, position, errPosition)
			}
			if code.Size() > plan.maxAC {
				return c.fail(w, position, errAC)
			}
			nonzero |= uint64(min(code.Size(), 1)) << (k & 63)
		}
		if c.mcu+eobrun >= c.stop {
			return c.fail(w, position, errEOBRun)
		}
		if position > w.limit {
			break
		}
		blocks[i] = nonzero
		c.position, c.eobrun, c.mcu = position, eobrun, c.mcu+1
		i++
	}
	return nil
}

// refineAC decodes a later scan of a band (G.1.2.3). A run counts only coefficients that are still zero, and each
// of the others that it passes has one correction bit.
func (c *cursor) refineAC(w *window, plan *scanPlan, blocks []uint64) error {
	ac, end, counts := plan.unitPlans[0].ac, plan.se+1, correctionCounts()
	band := uint64(1)<<end - 1<<plan.ss
	for i, nonzero := range blocks {
		position, k, eobrun := c.position, plan.ss, max(c.eobrun-1, 0)
		for c.eobrun == 0 && k < end {
			position, k, nonzero = plan.band.refine(w, position, k, end, nonzero, counts)
			if k == end {
				break
			}
			var code huffman.Code
			code, position, eobrun = bandSymbol(w, ac, position)
			if code.Length == 0 {
				return c.fail(w, position, errCode)
			} else if endsBand(code) {
				break
			}
			if code.Size() > plan.maxAC {
				return c.fail(w, position, errAC)
			}
			passed := zerosReach((band&^nonzero)>>(k&63), code.Run())
			k += passed + 1
			if k > end {
				return c.fail(w, position, errPosition)
			}
			nonzero |= uint64(code.Size()) << ((k - 1) & 63)
			position += passed - code.Run()
		}
		if c.mcu+eobrun >= c.stop {
			return c.fail(w, position, errEOBRun)
		}
		position += uint(bits.OnesCount64(nonzero & band >> k))
		if position > w.limit {
			break
		}
		blocks[i] = nonzero
		c.position, c.eobrun, c.mcu = position, eobrun, c.mcu+1
	}
	return nil
}

// zerosReach returns the place of the set bit that has run others below it, or 64.
func zerosReach(zeros uint64, run uint) uint {
	for range run {
		zeros &= zeros - 1
	}
	return uint(bits.TrailingZeros64(zeros))
}

// bandSymbol reads one symbol and its additional bits. For EOBn, further is how many more blocks it ends (Table G.1).
func bandSymbol(w *window, ac *huffman.Table, position uint) (code huffman.Code, after uint, further int) {
	next := w.peek(position)
	code = ac.Decode(next)
	switch {
	case code.Length == 0:
		return code, position + huffman.MaxLength, 0
	case endsBand(code):
		eobrun := (next<<(code.Length&63)>>1 | 1<<63) >> (63 - code.Run())
		return code, position + uint(code.Length) + code.Run(), int(eobrun) - 1
	}
	return code, position + uint(code.Length) + code.Size(), 0
}
