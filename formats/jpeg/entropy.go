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

// nextUnit counts one data unit.
func (c *cursor) nextUnit(plan *scanPlan) {
	c.unit++
	if c.unit == len(plan.layout) {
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
