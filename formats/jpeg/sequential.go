package jpeg

// sequential decodes the blocks of a sequential scan (F.2.2), keeping no value but the DC predictions.
func (c *cursor) sequential(w *window, plan *scanPlan) error {
	position := c.position
	next := w.peek(position)
	for c.mcu < c.stop {
		unit := &plan.layout[c.unit]
		dc, n := unit.differences.difference(next)
		if n == 0 {
			dc, n = rareDifference(unit.dc, w.peek(position))
		}
		next, position = w.pass(position, n)
		if dc += c.pred[unit.component%maxComponents]; uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) {
			return c.fail(w, position, errDC)
		}

		for k := uint(1); k < coefficients; {
			if next, position, k = unit.skip.skip(w, next, position, k); k >= coefficients {
				break
			}
			// A long code, or a block that may end without EOB: take one symbol.
			code := unit.ac.decode(next)
			if code.length == 0 {
				return c.fail(w, position+maxCodeLength, errCode)
			}
			next, position = w.pass(position, uint(code.length)+code.size())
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
