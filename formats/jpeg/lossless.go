package jpeg

import "sherd/formats/internal/huffman"

// lossless passes the samples of a lossless scan (H.1.2.2). Any difference is legal, since they wrap around.
func (c *cursor) lossless(w *window, plan *scanPlan) error {
	const widest = 16 // the one size category that has no additional bits
	for ; c.mcu < c.stop; c.nextUnit(plan) {
		code := plan.layout[c.unit].dc.Decode(w.peek(c.position))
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
