package jpeg

// sequential decodes the blocks of a sequential scan (F.2.2), keeping no value but the DC predictions.
func (c *cursor) sequential(w *window, plan *scanPlan) error {
	var b batch
	for c.mcu < c.stop {
		wanted := uint(min(batchBlocks, (c.stop-c.mcu)*len(plan.unitPlans)-c.unit))
		b.reset(c.position, plan.skipOrder[c.unit:])
		b.skip(w, plan.skips, wanted)
		for b.blocks < wanted && b.position <= w.limit && b.step(w, plan, c.unit) {
			b.skip(w, plan.skips, wanted)
		}
		passed := c.predict(w, plan, b.starts[:b.blocks+1])
		if passed == wanted {
			continue
		}
		// The next block is incomplete or at fault, and this says which.
		whole, err := c.readUnit(w, plan, new(dataUnit))
		if !whole {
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
		unit, next := &plan.unitPlans[place], w.peek(uint(starts[done]))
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
		if place == len(plan.unitPlans) {
			place = 0
		}
	}
	c.position, c.mcu, c.unit = uint(starts[done]), c.mcu+(c.unit+done)/len(plan.unitPlans), place
	return uint(done)
}

const batchBlocks = 255

// batch finds where some blocks start. A block is a few look-ups long, and its end cannot be predicted, so the loop
// takes no branch there. That leaves the DC values for a second pass.
type batch struct {
	starts      [batchBlocks + 1]uint32
	blocks      uint // that have ended
	position, k uint
	// order holds the place of the skip tables for each block.
	order *[batchBlocks + 2]uint16
}

func (b *batch) reset(position uint, order []uint16) {
	b.starts[0], b.blocks = uint32(position), 0
	b.position, b.k = position, 0
	b.order = (*[batchBlocks + 2]uint16)(order)
}

// skipPortably goes on until enough blocks have ended, it is past the window's limit, or an entry would reach the
// last coefficient, because no EOB follows that one.
//
// Most of the package's time is spent here. Inlined, the loop would keep some of its state on the stack.
//
//go:noinline
func (b *batch) skipPortably(w *window, tables skipTables, wanted uint) {
	position, k, blocks, order := b.position, b.k, b.blocks, b.order
	table, next := uint(order[uint8(blocks)])+min(k, 1)*skipSize, w.peek(position)
	for blocks < wanted && position <= w.limit {
		entry := uint(int16(tables[table+uint(next>>(64-skipBits))]))
		reached := k + entry>>8&(endsBlock-1)
		if reached >= coefficients {
			break
		}
		ended := uint(int(entry) >> 63) // all ones after an EOB
		next, position = w.pass(position, entry&0xff)
		table |= skipSize
		table ^= (table ^ uint(order[uint(uint8(blocks))+1])) & ended
		b.starts[uint8(blocks+1)] = uint32(position)
		k, blocks = reached&^ended, blocks-ended
	}
	b.position, b.k, b.blocks = position, k, blocks
}

// step takes one symbol that skip has left, and reports whether it is legal.
func (b *batch) step(w *window, plan *scanPlan, firstUnit int) bool {
	unit := &plan.unitPlans[(firstUnit+int(b.blocks))%len(plan.unitPlans)]
	if b.k == 0 {
		_, length := rareDifference(unit.dc, w.peek(b.position))
		b.position, b.k = b.position+length, 1
		return true
	}
	code := unit.ac.Decode(w.peek(b.position))
	b.position, b.k = b.position+uint(code.Length)+code.Size(), b.k+code.Run()+1
	if code.Length == 0 || code.Symbol != eob && (!legalAC(code, plan.maxAC) || b.k > coefficients) {
		return false
	}
	if code.Symbol == eob || b.k == coefficients {
		b.blocks, b.k = b.blocks+1, 0
		b.starts[b.blocks] = uint32(b.position)
	}
	return true
}
