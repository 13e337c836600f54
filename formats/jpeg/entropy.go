package jpeg

import "errors"

var (
	errCode     = errors.New("scan holds a Huffman code that is not defined")
	errDC       = errors.New("DC coefficient is out of range")
	errAC       = errors.New("AC coefficient is out of range")
	errPosition = errors.New("run of coefficients overshoots its block")
	errEOBRun   = errors.New("end-of-band run overshoots its interval")
)

// scanPlan is what the skipping loops derive from a scan header. It is immutable.
type scanPlan struct {
	*scanHeader
	layout []unitPlan // one for each data unit of an MCU
	maxAC  uint       // the largest size of an AC coefficient
}

// unitPlan says how to get past one data unit.
type unitPlan struct {
	dc, ac    *huffmanTable
	skip      *skipTable // in sequential scans only
	dcLimit   int
	component uint8
}

func newScanPlan(frame *frameHeader, scan *scanHeader) *scanPlan {
	// Tables F.2 and F.7. The point transform shifts low bits out.
	plan := &scanPlan{scanHeader: scan, maxAC: uint(max(frame.precision+2-int(scan.al), 0))}
	if !frame.decodable() {
		return plan
	}
	skips := map[*huffmanTable]*skipTable{}
	for _, place := range scan.units {
		c := scan.components[place]
		if !frame.progressive && skips[c.ac] == nil {
			skips[c.ac] = newSkipTable(c.ac, plan.maxAC)
		}
		plan.layout = append(plan.layout, unitPlan{
			dc: c.dc, ac: c.ac, skip: skips[c.ac], component: place,
			dcLimit: dcLimit(frame.precision, c.quant)>>scan.al + 1,
		})
	}
	return plan
}

// dcLimit bounds the size of a quantised DC coefficient. Unquantised, it is eight times the mean of the level-shifted
// samples (A.3.3). The margin is for encoders that overshoot on purpose, to hide ringing or to save bits.
func dcLimit(precision int, quant *quantTable) int {
	exact := blockSide << (precision - 1)
	return (exact+exact/8)/max(int(quant[0]), 1) + 2
}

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
	zeros    int // zero bytes in a row, in a scan that is not decoded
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
	if c.unit++; c.unit == len(plan.layout) {
		c.unit = 0
		c.mcu++
	}
}
