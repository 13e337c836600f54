package jpeg

// sequential decodes the blocks of a sequential scan (F.2.2), keeping no value but the DC predictions.
//
// The loops set next to peek(position)<<n, not to peek(position+n): the load then need not wait for the look-up
// that gives n, which halves the time of a step. At least 26 good bits remain.
func (c *cursor) sequential(w *window, plan *scanPlan) error {
	position := c.position
	next := w.peek(position)
	for c.mcu < c.stop {
		unit := &plan.layout[c.unit]
		code := unit.dc.lookup[next>>(64-lookupBits)]
		if code.length == 0 {
			if code = unit.dc.decodeLong(next); code.length == 0 {
				return c.fail(w, position+maxCodeLength, errCode)
			}
		}
		next = w.peek(position)
		n := uint(code.length) + code.size()
		position += n
		dc := c.pred[unit.component%maxComponents] + extend(next<<(code.length&63), code.size())
		if uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) || code.run() != 0 {
			return c.fail(w, position, errDC)
		}
		next <<= n & 63

		for k, skip := uint(1), unit.skip; k < coefficients; {
			entry := uint(skip[next>>(64-skipBits)])
			for k+entry>>8 < coefficients {
				k += entry >> 8
				next = w.peek(position) << (entry & 63)
				position += entry & 0xff
				entry = uint(skip[next>>(64-skipBits)])
			}
			if k+entry>>8-endsBlock < coefficients {
				next = w.peek(position) << (entry & 63)
				position += entry & 0xff
				break
			}

			// A long code, or a block that may end without EOB: take one symbol.
			if code = unit.ac.lookup[next>>(64-lookupBits)]; code.length == 0 {
				if code = unit.ac.decodeLong(next); code.length == 0 {
					return c.fail(w, position+maxCodeLength, errCode)
				}
			}
			n = uint(code.length) + code.size()
			next = w.peek(position) << (n & 63)
			position += n
			if code.symbol == eob {
				break
			}
			if !legalAC(code, plan.maxAC) {
				return c.fail(w, position, errAC)
			}
			if k += code.run() + 1; k > coefficients {
				return c.fail(w, position, errPosition)
			}
		}

		if position > w.limit {
			break
		}
		c.position, c.pred[unit.component%maxComponents] = position, dc
		c.nextUnit(plan)
	}
	return nil
}
