package png

import "slices"

// Colour types (section 6.1).
const (
	greyscale           = 0
	truecolour          = 2
	indexedColour       = 3
	greyscaleWithAlpha  = 4
	truecolourWithAlpha = 6
)

// colourTypes gives the samples in a pixel and the allowed bit depths (section 11.2.1).
var colourTypes = map[byte]struct {
	samples int64
	depths  []byte
}{
	greyscale:           {1, []byte{1, 2, 4, 8, 16}},
	truecolour:          {3, []byte{8, 16}},
	indexedColour:       {1, []byte{1, 2, 4, 8}},
	greyscaleWithAlpha:  {2, []byte{8, 16}},
	truecolourWithAlpha: {4, []byte{8, 16}},
}

// passGrid is the first pixel and the spacing of a pass.
type passGrid struct{ x, y, dx, dy int64 }

// The passes of a plain picture, and of an interlaced one (section 8.2).
var (
	onePass = []passGrid{{0, 0, 1, 1}}
	adam7   = []passGrid{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}
)

// raster is the shape of the image or of one frame.
type raster struct {
	width, height int64
	bitsPerPixel  int64
	indexed       bool
	interlaced    bool
}

func parseImageHeader(b []byte) (r raster, ok bool) {
	depth, colourType, compression, filter, interlace := b[8], b[9], b[10], b[11], b[12]
	layout := colourTypes[colourType]
	r = raster{
		width: integer(b), height: integer(b[4:]), bitsPerPixel: layout.samples * int64(depth),
		indexed: colourType == indexedColour, interlaced: interlace == 1,
	}
	return r, r.width > 0 && r.width <= maxInteger && r.height > 0 && r.height <= maxInteger &&
		slices.Contains(layout.depths, depth) && compression == 0 && filter == 0 && interlace <= 1
}

// frame returns the region that the data of an fcTL chunk declares, and whether it lies within r (section 11.3.6.2).
func (r raster) frame(b []byte) (frame raster, ok bool) {
	frame = r
	frame.width, frame.height = integer(b[4:]), integer(b[8:])
	return frame, frame.width > 0 && frame.height > 0 &&
		integer(b[12:])+frame.width <= r.width && integer(b[16:])+frame.height <= r.height
}

func (r raster) passes() []passGrid {
	if r.interlaced {
		return adam7
	}
	return onePass
}

// pass returns the number of scanlines in a pass, and their size with the filter type byte.
func (r raster) pass(p passGrid) (scanlines, size int64) {
	width, height := (r.width-p.x+p.dx-1)/p.dx, (r.height-p.y+p.dy-1)/p.dy
	if width == 0 {
		return 0, 1 // an empty pass has no filter type bytes either
	}
	return height, 1 + (width*r.bitsPerPixel+7)/8
}

// filteredSize is the size of the data before compression. Absurd sizes are clamped so that sums cannot overflow.
func (r raster) filteredSize() (total int64) {
	for _, p := range r.passes() {
		scanlines, size := r.pass(p)
		total += min(scanlines, 1<<52/size) * size
	}
	return total
}

// compressedBounds returns sizes outside which no encoder's data lies. DEFLATE shrinks by at most 1032 to 1, and a
// poor encoder spends under two bytes a byte, and a flush on every scanline.
func (r raster) compressedBounds() (least, most int64) {
	size := r.filteredSize()
	return 1 + size/1032, 2*size + 64*r.height + 1<<20
}
