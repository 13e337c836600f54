package png

const lastFilterType = filterPaeth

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
		if data[s.skip] > lastFilterType {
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
	for ; s.inPass == 0 && s.nextPass < s.raster.passes(); s.nextPass++ {
		s.inPass, s.size = s.raster.pass(s.nextPass)
	}
	return s.inPass > 0
}

func (s *scanlines) complete() bool { return s.skip == 0 && !s.more() }
