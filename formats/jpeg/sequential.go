package jpeg

import "sherd/formats/internal/huffman"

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

const skipBits = 12

// skipTables get past several symbols of a sequential scan in one look-up. Each pair of a DC and an AC code has two:
// one for the start of a block, and at skipSize after it one for the rest. They are immutable.
type skipTables []skipEntry

const skipSize = 1 << skipBits

// skipEntry covers all the codes that lie wholly in its index, up to an EOB, and their additional bits, which for
// the last code may lie beyond the index. Its low byte is their length in bits. Its high byte is the number of
// coefficients that they pass, plus endsBlock after an EOB, or stopsSkip. A struct would be slower to load.
type skipEntry uint16

const (
	endsBlock = 0x80
	stopsSkip = coefficients // the first code is long, illegal or not defined
)

// with appends the tables of a pair of codes. It builds the AC table for each index width in turn, because an entry
// is its first symbol plus the entry for the narrower index that remains.
func (t skipTables) with(dc, ac *huffman.Table, maxSize uint) skipTables {
	t = append(t, make(skipTables, 2*skipSize)...)
	var narrower narrowTables
	firstAC := func(code huffman.Code) skipEntry {
		switch {
		case code.Symbol == eob:
			return endsBlock << 8
		case legalAC(code, maxSize):
			return skipEntry(code.Run()+1) << 8
		}
		return 0
	}
	firstDC := func(code huffman.Code) skipEntry {
		if code.Run() != 0 {
			return 0
		}
		return 1 << 8
	}
	for width := range uint(skipBits) {
		narrower.fill(narrower.of(width), width, ac, firstAC, 0)
	}
	narrower.fill(t[len(t)-2*skipSize:][:skipSize], skipBits, dc, firstDC, stopsSkip<<8)
	narrower.fill(t[len(t)-skipSize:], skipBits, ac, firstAC, stopsSkip<<8)
	return t
}

// narrowTables holds the AC table for each width below skipBits.
type narrowTables [skipSize]skipEntry

func (n *narrowTables) of(width uint) []skipEntry { return n[1<<width : 2<<width] }

// highByte gives the high byte of the entry for a code, or 0 if it is illegal.
type highByte func(huffman.Code) skipEntry

// fill makes a table that starts with one of codes.
func (n *narrowTables) fill(free []skipEntry, width uint, codes *huffman.Table, high highByte, none skipEntry) {
	for code := range codes.Codes(uint8(width)) {
		share := free[:1<<(width-uint(code.Length))]
		free = free[len(share):]
		first, length := high(code), uint(code.Length)+code.Size()
		switch {
		case first == 0:
			setAll(share, none)
		case first == endsBlock<<8 || length >= width:
			setAll(share, first|skipEntry(length))
		default:
			prepend(share, first|skipEntry(length), n.of(width-length))
		}
	}
	setAll(free, none)
}

// legalAC reports whether a symbol other than EOB may occur in a sequential scan (Figure F.1).
func legalAC(code huffman.Code, maxSize uint) bool {
	return code.Size()-1 < maxSize || code.Symbol == zrl
}

// prepend fills share with first followed by each of rest, once for every value of first's additional bits.
func prepend(share []skipEntry, first skipEntry, rest []skipEntry) {
	for i, entry := range rest {
		entry += first
		if entry>>8&^endsBlock >= coefficients {
			entry = first
		}
		share[i] = entry
	}
	repeat(share, len(rest))
}

func setAll(entries []skipEntry, value skipEntry) {
	if len(entries) > 0 {
		entries[0] = value
		repeat(entries, 1)
	}
}

// repeat fills entries with copies of the first n.
func repeat(entries []skipEntry, n int) {
	for ; n < len(entries); n *= 2 {
		copy(entries[n:], entries[:n])
	}
}
