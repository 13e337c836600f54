package jpeg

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
	b.starts[0], b.blocks, b.position, b.k, b.order = uint32(position), 0, position, 0, (*[batchBlocks + 2]uint16)(order)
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
	unit := &plan.layout[(firstUnit+int(b.blocks))%len(plan.layout)]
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
