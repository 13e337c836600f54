package jpeg

// blankRun is how many zero bytes in a row cast doubt on a scan that is not decoded.
const blankRun = 512

// opaque passes the data of an arithmetic-coded or lossless scan, and reports whether it holds a blank sector.
// A lossless scan may code a flat area that way, but cannot be told from one with a hole.
func (c *cursor) opaque(w *window) (blank bool) {
	for _, b := range w.data[:w.limit/8] {
		if b != 0 {
			c.zeros = 0
		} else if c.zeros++; c.zeros == blankRun {
			blank = true
		}
	}
	c.position = w.limit
	return blank
}
