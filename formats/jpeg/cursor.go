package jpeg

import (
	"errors"

	"sherd/formats/internal/huffman"
)

var (
	errCode     = errors.New("scan holds a Huffman code that is not defined")
	errDC       = errors.New("DC coefficient is not defined or out of range")
	errAC       = errors.New("AC coefficient is out of range")
	errPosition = errors.New("run of coefficients overshoots its block")
	errEOBRun   = errors.New("end-of-band run overshoots its interval")
)

// cursor is a place in a scan, between two data units. A copy is independent.
//
// Its decoding methods move it over the whole data units that a window holds, until it reaches stop. When they
// return an error, position is just past the bits to blame.
type cursor struct {
	position uint // in the window
	mcu      int  // MCUs done
	stop     int  // the MCU count at the next marker
	unit     int  // data units done in this MCU
	eobrun   int
	pred     [maxComponents]int
}

// fail blames the bits before a position. If the window lacks some of them, the data unit is only incomplete.
func (c *cursor) fail(w *window, position uint, err error) error {
	if position > w.limit {
		return nil
	}
	c.position = position
	return err
}

func (c *cursor) nextUnit(plan *scanPlan) {
	c.unit++
	if c.unit == len(plan.unitPlans) {
		c.unit = 0
		c.mcu++
	}
}

// The AC symbols that code no coefficient in a sequential scan.
const eob, zrl = 0x00, 0xf0

// endsBand reports whether an AC symbol of a progressive scan is EOBn (G.1.2.2).
func endsBand(c huffman.Code) bool { return c.Size() == 0 && c.Symbol != zrl }

// extend returns the signed value of the size additional bits at the start of next (Figure F.12).
func extend(next uint64, size uint) int {
	negative := ^int(int64(next) >> 63)
	return int(next>>1>>((63-size)&63)) - (1<<(size&63)-1)&negative
}

// dataUnit is one decoded block: its non-zero quantised coefficients, DC always first.
type dataUnit struct {
	count  int
	zigzag [coefficients]uint8
	value  [coefficients]int16
}

// readUnit decodes the next block of a sequential or a first DC scan (F.2.2, G.2), with the checks of the skipping
// loops. It reports false, and does not move, if the window lacks part of the block.
func (c *cursor) readUnit(w *window, plan *scanPlan, block *dataUnit) (bool, error) {
	unit := &plan.unitPlans[c.unit]
	dc, n := unit.differences.difference(w.peek(c.position))
	if n == 0 {
		dc, n = rareDifference(unit.dc, w.peek(c.position))
	}
	position := c.position + n
	dc += c.pred[unit.component]
	if uint(dc+unit.dcLimit) > uint(2*unit.dcLimit) {
		return false, c.fail(w, position, errDC)
	}
	block.zigzag[0], block.value[0] = 0, int16(dc)
	count := uint(1)
	for k := uint(1); k <= plan.se; k++ {
		next := w.peek(position)
		code := unit.ac.Decode(next)
		if code.Length == 0 {
			return false, c.fail(w, position+huffman.MaxLength, errCode)
		}
		position += uint(code.Length) + code.Size()
		if code.Symbol == eob {
			break
		}
		if !legalAC(code, plan.maxAC) {
			return false, c.fail(w, position, errAC)
		}
		k += code.Run()
		if k >= coefficients {
			return false, c.fail(w, position, errPosition)
		}
		block.zigzag[count%coefficients] = uint8(k)
		block.value[count%coefficients] = int16(extend(next<<(code.Length&63), code.Size()))
		count++
	}
	if position > w.limit {
		return false, nil
	}
	block.count = int(count)
	c.position, c.pred[unit.component] = position, dc
	return true, nil
}

// lossless passes the samples of a lossless scan (H.1.2.2). Any difference is legal, since they wrap around.
func (c *cursor) lossless(w *window, plan *scanPlan) error {
	const widest = 16 // the one size category that has no additional bits
	for ; c.mcu < c.stop; c.nextUnit(plan) {
		code := plan.unitPlans[c.unit].dc.Decode(w.peek(c.position))
		if code.Length == 0 || code.Symbol > widest {
			return c.fail(w, c.position+huffman.MaxLength, errCode)
		}
		end := c.position + uint(code.Length) + code.Size()
		if end > w.limit {
			return nil
		}
		c.position = end
	}
	return nil
}

const dcBits = 8

// dcTable decodes a DC difference (F.2.2.1) with one look-up and one shift. It is immutable.
type dcTable [1 << dcBits]dcEntry

// dcEntry stands for a code and the first of its additional bits, which is the sign.
type dcEntry struct {
	bias   int32  // what turns the code and its additional bits, read as one number, into the difference
	length uint32 // of the two together; 0 if the index does not reach the sign
}

func newDCTable(dc *huffman.Table) *dcTable {
	table := new(dcTable)
	for index := range table {
		next := uint64(index) << (64 - dcBits)
		if code := dc.Decode(next); code.Length > 0 && code.Length < dcBits && code.Run() == 0 {
			length := uint(code.Length) + code.Size()
			table[index] = dcEntry{int32(extend(next<<code.Length, code.Size()) - int(next>>(64-length))), uint32(length)}
		}
	}
	return table
}

// difference returns the DC difference at the start of next and its length in bits, or 0 if the table lacks it.
func (t *dcTable) difference(next uint64) (difference int, length uint) {
	entry := &t[next>>(64-dcBits)]
	return int(next>>(-entry.length&63)) + int(entry.bias), uint(entry.length)
}

// rareDifference does the same for any code. One that is not defined, or no size category, gives a difference that
// is out of every range.
func rareDifference(dc *huffman.Table, next uint64) (difference int, length uint) {
	code := dc.Decode(next)
	if code.Length == 0 || code.Run() != 0 {
		return 1 << 20, huffman.MaxLength
	}
	return extend(next<<code.Length, code.Size()), uint(code.Length) + code.Size()
}
