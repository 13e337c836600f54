package png

import "sherd/core"

// inflation is the check of the compressed data, which a walker makes only when CRCs are not enough.
type inflation struct {
	enabled bool
	// scoreFrom is the offset from which the inflation adds to the score, so that catching up adds nothing.
	scoreFrom int64
	stream    imageStream
	inflated  int64 // the declared sizes of the streams so far
	padded    bool  // bytes followed the end of a stream
	chunkLeft int64 // compressed bytes to come in this chunk
}

// follow begins and ends streams as the grammar does, given the chunk that it has just admitted.
func (c *inflation) follow(g *grammar, r role, h chunkHeader) (reason string) {
	c.chunkLeft = h.length - int64(r.parsed)
	switch {
	case !c.enabled || c.inflated > maxInflated:
	case !g.streamOpen && c.stream.open():
		return "image data is cut short"
	case !r.compressed || c.chunkLeft == 0:
	case r.first:
		c.inflated += g.stream.filteredSize()
		if c.inflated <= maxInflated {
			c.stream.start(g.stream, g.apple)
		}
	case !c.stream.open():
		c.padded = true
	}
	return ""
}

// read passes data from a file offset to the open stream. It stops at the end of the sector, so that a fault in the
// output is blamed on the sector that caused it.
func (c *inflation) read(data []byte, offset int64) (n int, score float64, reason string) {
	before := c.stream.scanlines.filters.score
	n, reason = c.stream.read(data[:min(len(data), int(core.SectorSize-offset%core.SectorSize))])
	c.chunkLeft -= int64(n)
	score = c.stream.scanlines.filters.score - before
	if !c.stream.open() {
		c.padded = c.padded || c.chunkLeft > 0
		score += checksumScore
	}
	if offset < c.scoreFrom {
		score = 0
	}
	return n, score, reason
}
