package jpeg

import "errors"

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
