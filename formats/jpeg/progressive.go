package jpeg

import "math/bits"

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
		var err error
		blocks, end := past.edit(c.mcu)[:count], c.mcu+count
		if plan.ah == 0 {
			err = c.firstAC(w, plan, blocks)
		} else {
			err = c.refineAC(w, plan, blocks)
		}
		if err != nil || c.mcu < end {
			return err
		}
	}
	return nil
}

func (c *cursor) firstDC(w *window, plan *scanPlan) error {
	for c.mcu < c.stop {
		unit := &plan.layout[c.unit]
		next := w.peek(c.position)
		code := unit.dc.decode(next)
		if code.length == 0 {
			return c.fail(w, c.position+maxCodeLength, errCode)
		}
		position := c.position + uint(code.length) + code.size()
		dc := c.pred[unit.component] + extend(next<<(code.length&63), code.size())
		if uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) || code.run() != 0 {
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
	units := len(plan.layout)
	n := min(int(w.limit-c.position), (c.stop-c.mcu)*units-c.unit)
	c.position += uint(n)
	c.mcu, c.unit = c.mcu+(c.unit+n)/units, (c.unit+n)%units
}

// firstAC decodes the first scan of a band (G.1.2.2).
func (c *cursor) firstAC(w *window, plan *scanPlan, blocks []uint64) error {
	ac, end := plan.layout[0].ac, plan.se+1
	position := c.position
	next := w.peek(position)
	for i := 0; i < len(blocks); {
		if c.eobrun > 0 {
			n := min(c.eobrun, len(blocks)-i)
			c.eobrun, c.mcu, i = c.eobrun-n, c.mcu+n, i+n
			continue
		}
		found, eobrun := uint64(0), 0
		for k := plan.ss; k < end; k++ {
			code := ac.lookup[next>>(64-lookupBits)]
			if code.length == 0 {
				if code = ac.decodeLong(next); code.length == 0 {
					return c.fail(w, position+maxCodeLength, errCode)
				}
			}
			word, n := w.peek(position), uint(code.length)+code.size()
			if code.size() == 0 && code.symbol != zrl {
				eobrun = furtherBlocks(word, code)
				n += code.run()
				next, position = word<<(n&63), position+n
				break
			}
			next, position = word<<(n&63), position+n
			if k += code.run(); k >= end {
				return c.fail(w, position, errPosition)
			}
			if code.size() > plan.maxAC {
				return c.fail(w, position, errAC)
			}
			if code.size() != 0 {
				found |= 1 << (k & 63)
			}
		}
		if c.mcu+eobrun >= c.stop {
			return c.fail(w, position, errEOBRun)
		}
		if position > w.limit {
			break
		}
		blocks[i] |= found
		c.position, c.eobrun, c.mcu, i = position, eobrun, c.mcu+1, i+1
	}
	return nil
}

// refineAC decodes a later scan of a band (G.1.2.3). A run counts only coefficients that are still zero, and each
// of the others that it passes has one correction bit.
func (c *cursor) refineAC(w *window, plan *scanPlan, blocks []uint64) error {
	ac, end := plan.layout[0].ac, plan.se+1
	band := uint64(1)<<end - 1<<plan.ss
	position := c.position
	for i, known := range blocks {
		k, eobrun, found := plan.ss, c.eobrun-1, uint64(0)
		if eobrun < 0 {
			eobrun = 0
			for zeros := band &^ known; k < end; {
				next := w.peek(position)
				code := ac.lookup[next>>(64-lookupBits)]
				if code.length == 0 {
					if code = ac.decodeLong(next); code.length == 0 {
						return c.fail(w, position+maxCodeLength, errCode)
					}
				}
				position += uint(code.length) + code.size()
				if code.size() != 1 && code.symbol != zrl {
					if code.size() != 0 {
						return c.fail(w, position, errAC)
					}
					eobrun = furtherBlocks(next, code)
					position += code.run()
					break
				}
				for range code.run() {
					zeros &= zeros - 1
				}
				if zeros == 0 {
					return c.fail(w, position, errPosition)
				}
				target := uint(bits.TrailingZeros64(zeros))
				found |= uint64(code.size()) << (target & 63)
				position += target - k - code.run()
				k, zeros = target+1, zeros&(zeros-1)
			}
			if c.mcu+eobrun >= c.stop {
				return c.fail(w, position, errEOBRun)
			}
		}
		if position += uint(bits.OnesCount64(known & band >> k)); position > w.limit {
			break
		}
		blocks[i] = known | found
		c.position, c.eobrun = position, eobrun
		c.mcu++
	}
	return nil
}

// furtherBlocks returns how many blocks after this one the EOBn code at the start of next ends (Table G.1).
func furtherBlocks(next uint64, code huffmanCode) int {
	return int((next<<(code.length&63)>>1|1<<63)>>((63-code.run())&63)) - 1
}
