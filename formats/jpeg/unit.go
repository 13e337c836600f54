package jpeg

import "sherd/formats/internal/huffman"

// dataUnit is one decoded block: its non-zero quantised coefficients, DC always first.
type dataUnit struct {
	count  int
	zigzag [coefficients]uint8
	value  [coefficients]int16
}

// readUnit decodes the next block of a sequential or a first DC scan (F.2.2, G.2), with the checks of the skipping
// loops. It reports false, and does not move, if the window lacks part of the block.
func (c *cursor) readUnit(w *window, plan *scanPlan, block *dataUnit) (bool, error) {
	unit := &plan.layout[c.unit]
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
		block.zigzag[count%coefficients], block.value[count%coefficients] = uint8(k), int16(extend(next<<(code.Length&63), code.Size()))
		count++
	}
	if position > w.limit {
		return false, nil
	}
	block.count, c.position, c.pred[unit.component] = int(count), position, dc
	return true, nil
}
