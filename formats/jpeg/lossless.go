package jpeg

// lossless passes the samples of a lossless scan (H.1.2.2). Any difference is legal, since they wrap around.
func (c *cursor) lossless(w *window, plan *scanPlan) error {
	const widest = 16 // the one size category that has no additional bits
	for ; c.mcu < c.stop; c.nextUnit(plan) {
		code := plan.layout[c.unit].dc.decode(w.peek(c.position))
		if code.length == 0 || code.symbol > widest {
			return c.fail(w, c.position+maxCodeLength, errCode)
		}
		end := c.position + uint(code.length) + code.size()
		if end > w.limit {
			return nil
		}
		c.position = end
	}
	return nil
}
