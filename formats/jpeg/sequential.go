package jpeg

// sequential decodes the blocks of a sequential scan (F.2.2), keeping no value but the DC predictions.
func (c *cursor) sequential(w *window, plan *scanPlan) error {
	var b batch
	for c.mcu < c.stop {
		wanted := uint(min(batchBlocks, (c.stop-c.mcu)*len(plan.layout)-c.unit))
		b.reset(c.position, plan.skipOrder[c.unit:])
		for more := true; more; more = b.blocks < wanted && b.position <= w.limit && b.step(w, plan, c.unit) {
			b.skip(w, plan.skips, wanted)
		}
		if c.predict(w, plan, b.starts[:b.blocks+1]) == wanted {
			continue
		}
		// The next block is incomplete or at fault, and this says which.
		if whole, err := c.readUnit(w, plan, new(dataUnit)); !whole {
			return err
		}
		c.nextUnit(plan)
	}
	return nil
}

// predict moves over the blocks between some starts that lie in the window and have a DC value in range, and counts them.
func (c *cursor) predict(w *window, plan *scanPlan, starts []uint32) uint {
	for uint(starts[len(starts)-1]) > w.limit && len(starts) > 1 {
		starts = starts[:len(starts)-1]
	}
	place, done := c.unit, 0
	for ; done < len(starts)-1; done++ {
		unit, next := &plan.layout[place], w.peek(uint(starts[done]))
		dc, n := unit.differences.difference(next)
		if n == 0 {
			dc, _ = rareDifference(unit.dc, next)
		}
		dc += c.pred[unit.component%maxComponents]
		if uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) {
			break
		}
		c.pred[unit.component%maxComponents] = dc
		place++
		if place == len(plan.layout) {
			place = 0
		}
	}
	c.position, c.mcu, c.unit = uint(starts[done]), c.mcu+(c.unit+done)/len(plan.layout), place
	return uint(done)
}
