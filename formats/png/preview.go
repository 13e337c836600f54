package png

import (
	"image"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/inflate"
)

// viewer reads the chunks of the default image for a painter. Unlike a walker it trusts them, because what a wrong
// block decodes to is worth seeing.
type viewer struct {
	content core.Content
	grammar grammar
	pixels  pixelFormat

	painter *painter // from the first IDAT chunk on
	decoder *inflate.Decoder
	skip    int64 // bytes of the zlib header to come
	joins   []image.Point
}

func preview(content core.Content, side int) (core.Preview, bool) {
	v, first := viewer{content: content}, int64(len(signature))
	chunk, ok := framing.ReadValid(content, first, chunked.NoLimit)
	ok = ok && string(content.Bytes(0, len(signature))) == signature
	for ok && chunk.ID != "IDAT" && v.readChunk(chunk) {
		first = framing.Next(chunk)
		chunk, ok = framing.ReadValid(content, first, chunked.NoLimit)
	}
	if !ok || chunk.ID != "IDAT" || v.grammar.stage != beforeImage {
		return core.Preview{}, false
	}
	v.painter, v.decoder = newPainter(v.grammar.image, &v.pixels, side), inflate.New()
	if !v.grammar.apple {
		v.skip = zlibHeaderSize
	}
	v.readImage(first)
	v.markJoins(content.Len())
	return core.Preview{Image: v.painter.picture, Size: v.painter.size, Joins: v.joins}, true
}

// readChunk takes what drawing needs from a chunk, if the grammar admits it.
func (v *viewer) readChunk(chunk chunked.Chunk) bool {
	h := chunkHeader{chunk.Length, kindOf(chunk)}
	if v.grammar.admit(h) != "" || chunk.End() > v.content.Len() {
		return false
	}
	data := chunk.Head(v.content, 3*paletteSize)
	switch h.kind {
	case typeIHDR:
		v.pixels = newPixelFormat(data, v.grammar.apple)
		return v.grammar.parse(h.kind, data) == ""
	case typePLTE:
		v.pixels.setPalette(data)
	case typeTRNS:
		v.pixels.setTransparency(data)
	}
	return true
}

// readImage goes through the IDAT chunks. Where foreign data has replaced a header, the chunk is taken to be as long
// as the one before, since encoders cut their data evenly.
func (v *viewer) readImage(offset int64) {
	for length := int64(0); offset < v.content.Len(); offset += length + crcSize {
		if chunk, ok := framing.ReadValid(v.content, offset, chunked.NoLimit); ok {
			if chunk.ID != "IDAT" {
				return
			}
			length = chunk.Length
		}
		offset += chunkHeaderSize
		if !v.inflate(offset, min(offset+length, v.content.Len())) {
			return
		}
	}
}

// inflate draws the data between two offsets, and reports whether there can be more to draw.
func (v *viewer) inflate(offset, end int64) bool {
	skipped := min(v.skip, max(end-offset, 0))
	v.skip -= skipped
	for offset += skipped; offset < end; {
		data := v.content.Span(offset)
		data = data[:min(int64(len(data)), min(end, v.markJoins(offset))-offset)]
		_, state := v.decoder.Feed(data, v.painter.read)
		if state != inflate.NeedsInput {
			return false
		}
		offset += int64(len(data))
	}
	return true
}

// markJoins puts the joins up to an offset where the painter stands. It returns the next join, or the content's end.
func (v *viewer) markJoins(offset int64) (next int64) {
	for _, join := range v.content.Joins()[len(v.joins):] {
		if join > offset {
			return join
		}
		v.joins = append(v.joins, v.painter.place())
	}
	return v.content.Len()
}

const (
	// maxPainted bounds the time of a preview, in inflated bytes. Each scanline counts for scanlineCost more.
	maxPainted, scanlineCost = 256 << 20, 16
	// maxScanline bounds the memory. A picture with longer scanlines is drawn no further than this into the first.
	maxScanline = 8 << 20
)

// painter draws filtered data. Each pixel of the preview is one sample of the picture, so it keeps two scanlines.
type painter struct {
	picture *image.RGBA
	size    image.Point
	shrink  int64
	pixels  *pixelFormat
	budget  int64

	scanlines scanlines
	// row counts from the top of the pass. line and above start with their filter type, and grow with the data.
	row         int64
	line, above []byte
}

func newPainter(r raster, pixels *pixelFormat, side int) *painter {
	size := image.Pt(int(r.width), int(r.height))
	shrink := core.Shrink(size, side)
	p := &painter{size: size, shrink: int64(shrink), pixels: pixels, budget: maxPainted, scanlines: scanlines{raster: r}}
	p.picture = image.NewRGBA(image.Rect(0, 0, (size.X-1)/shrink+1, (size.Y-1)/shrink+1))
	p.scanlines.more()
	return p
}

// read takes the next inflated bytes, and reports whether it wants more.
func (p *painter) read(data []byte) bool {
	s := &p.scanlines
	for len(data) > 0 {
		from := len(p.line)
		n := int(min(int64(len(data)), s.size-int64(from)))
		p.line, data = append(p.line, data[:n]...), data[n:]
		if len(p.above) < len(p.line) {
			p.above = append(p.above, make([]byte, len(p.line)-len(p.above))...)
		}
		unfilter(p.line[0], p.line[1:], p.above[1:], max(from-1, 0), int(s.raster.bitsPerPixel+7)/8)
		p.draw(p.columns(from), p.columns(len(p.line)))
		p.budget -= int64(n) + scanlineCost
		if int64(len(p.line)) == s.size && !p.nextLine() || p.budget < 0 || len(p.line) > maxScanline {
			return false
		}
	}
	return true
}

// nextLine leaves the painter where it is after the last scanline.
func (p *painter) nextLine() bool {
	rest := p.scanlines
	rest.inPass--
	if !rest.more() {
		return false
	}
	p.row++
	p.line, p.above = p.above[:0], p.line
	if rest.nextPass != p.scanlines.nextPass {
		p.row, p.above = 0, p.above[:0]
	}
	p.scanlines = rest
	return true
}

// columns returns the number of whole pixels in the first bytes of a scanline.
func (p *painter) columns(bytes int) int64 {
	return int64(max(bytes-1, 0)) * 8 / p.scanlines.raster.bitsPerPixel
}

func (p *painter) grid() passGrid { return p.scanlines.raster.passes()[p.scanlines.nextPass-1] }

// draw shows some columns of the scanline. Each pixel also covers those to its right and below that later passes
// will bring.
func (p *painter) draw(from, to int64) {
	g := p.grid()
	left, right := p.sampleFrom(from*g.dx), min(p.sampleFrom(to*g.dx), p.picture.Rect.Dx())
	bottom := min(p.sampleFrom((p.row+1)*g.dy), p.picture.Rect.Dy())
	for y := p.sampleFrom(p.row*g.dy + g.y); y < bottom; y++ {
		for x := left; x < right; x++ {
			if at := int64(x) * p.shrink; at%g.dx >= g.x {
				p.picture.SetRGBA(x, y, p.pixels.colour(p.line[1:], int(at/g.dx)))
			}
		}
	}
}

// sampleFrom returns the first coordinate of the preview whose sample lies at or after one of the picture.
func (p *painter) sampleFrom(coordinate int64) int {
	return int((coordinate + p.shrink - 1) / p.shrink)
}

// place returns the point of the preview that the data has reached.
func (p *painter) place() image.Point {
	g := p.grid()
	x := min(p.columns(len(p.line))*g.dx+g.x, int64(p.size.X-1))
	return image.Pt(int(x/p.shrink), int((p.row*g.dy+g.y)/p.shrink))
}
