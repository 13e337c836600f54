package png

import "math"

// scanlines follows the filtered data of one raster. It keeps no pixels, so its size does not depend on the image.
type scanlines struct {
	raster   raster
	nextPass int
	inPass   int64 // scanlines of this pass not yet begun
	size     int64 // of a scanline in this pass
	skip     int64 // bytes before the next filter type
	filters  filterModel
}

// read takes the next inflated bytes.
func (s *scanlines) read(data []byte) (reason string) {
	for ; s.skip < int64(len(data)); s.skip += s.size {
		if !s.more() {
			return "image data is too long"
		}
		if data[s.skip] >= filterTypes {
			return "scanline has an unknown filter type"
		}
		s.inPass--
		s.filters.sample(data[:s.skip])
		s.filters.add(data[s.skip])
	}
	s.filters.endPiece(data)
	s.skip -= int64(len(data))
	return ""
}

// more moves on to a pass that has scanlines left, if there is one.
func (s *scanlines) more() bool {
	for ; s.inPass == 0 && s.nextPass < len(s.raster.passes()); s.nextPass++ {
		s.inPass, s.size = s.raster.pass(s.raster.passes()[s.nextPass])
	}
	return s.inPass > 0
}

func (s *scanlines) complete() bool { return s.skip == 0 && !s.more() }

const (
	// sampleStride is prime, so that the samples visit every channel.
	sampleStride = 61
	// memory is the count at which a tally is halved, so that it follows the picture.
	memory = 256
	// copiedShare is how often foreign data gives the expected filter type by copying the scanline above.
	copiedShare = 1.0 / 16
	// worstFilterScore allows for a true picture that changes abruptly.
	worstFilterScore = -4
)

// tally counts recent bytes: each filter type, and last all other values together.
type tally struct {
	counts [filterTypes + 1]uint16
	total  uint16
}

func (t *tally) add(b byte) {
	t.counts[min(b, filterTypes)]++
	t.total++
	if t.total < memory {
		return
	}
	t.total = 0
	for i := range t.counts {
		t.counts[i] /= 2
		t.total += t.counts[i]
	}
}

// share estimates how often b comes, starting from a prior that counts as two bytes.
func (t *tally) share(b byte, prior float64) float64 {
	return (float64(t.counts[b]) + 2*prior) / (float64(t.total) + 2)
}

// filterModel weighs each filter type as evidence that the stream is still this picture's. Foreign bits, read with
// the picture's own codes, give bytes like its residuals. So a filter type scores by how much more often it starts a
// scanline than it occurs inside one.
type filterModel struct {
	score     float64
	all       tally
	after     [filterTypes]tally // by the filter type of the scanline above
	residuals tally
	last      byte
	next      int // the next byte to sample in the current piece of output
}

// sample takes the residuals from the start of a piece that have not been seen.
func (m *filterModel) sample(piece []byte) {
	for ; m.next < len(piece); m.next += sampleStride {
		m.residuals.add(piece[m.next])
	}
}

func (m *filterModel) endPiece(piece []byte) {
	m.sample(piece)
	m.next -= len(piece)
}

func (m *filterModel) add(filter byte) {
	const priorOfResidual = 0.1
	own := m.after[m.last].share(filter, m.all.share(filter, 1.0/filterTypes))
	foreign := copiedShare*own + (1-copiedShare)*m.residuals.share(filter, priorOfResidual)
	m.score += max(math.Log2(own/foreign), worstFilterScore)
	m.all.add(filter)
	m.after[m.last].add(filter)
	m.last = filter
}
