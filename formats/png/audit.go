package png

import "sherd/core"

// audit is the check of the compressed data, which a walker makes only when CRCs are not enough.
type audit struct {
	enabled bool
	// scoreFrom is the offset from which the audit adds to the score, so that catching up adds nothing.
	scoreFrom int64
	stream    imageStream
	inflated  int64 // the declared sizes of the streams so far
	padded    bool  // bytes followed the end of a stream
	chunkLeft int64 // compressed bytes to come in this chunk
}

// follow begins and ends streams as the layout does, given the chunk that it has just admitted.
func (a *audit) follow(l *layout, r role, h chunkHeader) (reason string) {
	a.chunkLeft = h.length - int64(r.parsed)
	switch {
	case !a.enabled || a.inflated > maxInflated:
	case !l.streamOpen && a.stream.open():
		return "image data is cut short"
	case !r.compressed || a.chunkLeft == 0:
	case r.first:
		a.inflated += l.stream.filteredSize()
		if a.inflated <= maxInflated {
			a.stream.start(l.stream, l.apple)
		}
	case !a.stream.open():
		a.padded = true
	}
	return ""
}

// read passes data from a file offset to the open stream. It stops at the end of the sector, so that a fault in the
// output is blamed on the sector that caused it.
func (a *audit) read(data []byte, offset int64) (n int, score float64, reason string) {
	before := a.stream.scanlines.filters.score
	n, reason = a.stream.read(data[:min(len(data), int(core.SectorSize-offset%core.SectorSize))])
	a.chunkLeft -= int64(n)
	score = a.stream.scanlines.filters.score - before
	if !a.stream.open() {
		a.padded = a.padded || a.chunkLeft > 0
		score += checksumScore
	}
	if offset < a.scoreFrom {
		score = 0
	}
	return n, score, reason
}
