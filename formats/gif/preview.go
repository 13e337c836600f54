package gif

import (
	"image"
	"image/color"
	"image/draw"

	"sherd/core"
)

const (
	// maxPainted bounds the time of a preview, in pixels. Each step and each Clear code counts for stepCost.
	maxPainted, stepCost = 256 << 20, 64
	// viewStep is how many bytes are decoded before their pixels are drawn and forgotten.
	viewStep = 128
)

// viewer is the validator with a decoder and a painter attached.
type viewer struct {
	validator
	decoder decoder
	painter painter
	content core.Content
}

func preview(content core.Content, side int) (core.Preview, bool) {
	v := &viewer{content: content, painter: painter{side: side}}
	v.data.table.decoder = &v.decoder
	var joins []image.Point
	for _, join := range content.Joins() {
		v.drawTo(join)
		joins = append(joins, v.painter.place())
	}
	v.drawTo(content.Len())
	if v.painter.screen == nil {
		return core.Preview{}, false
	}
	if v.Status == core.Complete {
		v.painter.finish()
	}
	return core.Preview{Image: v.painter.screen, Size: v.painter.size, Joins: joins}, true
}

func (v *viewer) drawTo(end int64) {
	for v.Status == core.NeedsMore && v.offset < end && v.painter.work+stepCost*int64(v.decoder.clears) < maxPainted {
		data := v.content.Span(v.offset)
		before, control := v.state, v.control
		n, reason := v.step(data[:min(int64(len(data)), end-v.offset, viewStep)])
		switch {
		case before == inImageData:
			v.decoder.canvas.drain(v.painter.draw)
		case v.state == inImageData:
			v.startFrame(control)
		}
		if reason != "" {
			v.Fail(v.offset, reason)
		}
		v.offset += int64(n)
		v.painter.work += stepCost
	}
}

func (v *viewer) startFrame(control graphicControl) {
	// An index beyond the colour table is damage, but it decodes, and shows as a grey.
	v.data.start(v.data.table.minCodeSize, maxColors, control, v.image.pixels())
	v.decoder.startFrame(&v.data.table, 0) // a canvas that is drained can take a frame of any size
	if v.image.pixels() > 0 {
		start, colors := v.colorTable()
		frame := picture{imageDescriptor: v.image, palette: newPalette(v.content.Bytes(start, 3*colors), control)}
		v.painter.startFrame(v.screen, frame, control.disposal)
	}
}

// The disposal methods that change the screen (section 23).
const (
	restoreBackground = 2
	restorePrevious   = 3
)

// backdrop shows through a picture's transparent pixels, which tells them from those not yet decoded.
var backdrop = color.RGBA{R: 0x80, G: 0x80, B: 0x80, A: 0xff}

// painter composes frames. Each pixel of the preview is one sample of the logical screen, so it keeps no rows.
type painter struct {
	side, shrink int
	size         image.Point
	// under is the screen as it was before the frame, within the frame's area.
	screen, under *image.RGBA
	work          int64 // in pixels

	frame    picture // without its pixels
	area     image.Rectangle
	disposal byte
	x, row   int // of the frame's next pixel
}

func (p *painter) startFrame(screen logicalScreen, frame picture, disposal byte) {
	right, bottom := frame.left+frame.width, frame.top+frame.height
	if p.screen == nil { // as in viewers, the screen grows to hold the first frame
		p.size = image.Pt(max(screen.width, right), max(screen.height, bottom))
		p.shrink = core.Shrink(p.size, p.side)
		bounds := p.samplesIn(0, 0, p.size.X, p.size.Y)
		p.screen, p.under = image.NewRGBA(bounds), image.NewRGBA(bounds)
	}
	switch p.disposal {
	case restoreBackground:
		draw.Draw(p.screen, p.area, image.NewUniform(backdrop), image.Point{}, draw.Src)
	case restorePrevious:
		draw.Draw(p.screen, p.area, p.under, p.area.Min, draw.Src)
	}
	p.frame, p.disposal = frame, disposal
	p.x, p.row = 0, 0
	p.area = p.samplesIn(frame.left, frame.top, right, bottom).Intersect(p.screen.Rect)
	draw.Draw(p.under, p.area, p.screen, p.area.Min, draw.Src)
}

// samplesIn returns the pixels of the preview whose samples lie in a part of the logical screen.
func (p *painter) samplesIn(left, top, right, bottom int) image.Rectangle {
	up := func(coordinate int) int { return (coordinate + p.shrink - 1) / p.shrink }
	return image.Rect(up(left), up(top), up(right), up(bottom))
}

// draw takes the frame's next pixels. The last string of a broken frame can reach beyond it.
func (p *painter) draw(indexes []byte) {
	for len(indexes) > 0 && p.row < p.frame.height {
		n := min(len(indexes), p.frame.width-p.x)
		p.drawStretch(indexes[:n])
		indexes = indexes[n:]
		p.x += n
		if p.x == p.frame.width {
			p.x, p.row = 0, p.row+1
		}
	}
}

// drawStretch draws part of a row. An interlaced row also covers the lines below it that later passes will bring,
// which are as many as lie between it and the known line above.
func (p *painter) drawStretch(indexes []byte) {
	const stretchCost = 8
	line, thickness := p.frame.lineOf(p.row)
	left, top := p.frame.left+p.x, p.frame.top+line
	area := p.samplesIn(left, top, left+len(indexes), top+thickness).Intersect(p.area)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			p.screen.SetRGBA(x, y, p.color(indexes[x*p.shrink-left], x, y))
		}
	}
	p.work += int64(stretchCost + len(indexes) + area.Dx()*area.Dy())
}

func (p *painter) color(index byte, x, y int) color.RGBA {
	if c := &p.frame.palette[index]; *c != transparent {
		return color.RGBA{R: byte(c[0]), G: byte(c[1]), B: byte(c[2]), A: 0xff}
	}
	if c := p.under.RGBAAt(x, y); c.A != 0 {
		return c
	}
	return backdrop
}

// finish puts the backdrop where no frame of a whole file has drawn.
func (p *painter) finish() {
	draw.Draw(p.under, p.under.Rect, image.NewUniform(backdrop), image.Point{}, draw.Src)
	draw.Draw(p.under, p.under.Rect, p.screen, image.Point{}, draw.Over)
	p.screen, p.under = p.under, p.screen
}

// place returns the point of the preview that the data has reached.
func (p *painter) place() image.Point {
	if p.screen == nil {
		return image.Point{}
	}
	x, line := p.frame.width-1, p.frame.height-1
	if p.row < p.frame.height {
		x = p.x
		line, _ = p.frame.lineOf(p.row)
	}
	return image.Pt(min(p.frame.left+x, p.size.X-1), min(p.frame.top+line, p.size.Y-1)).Div(p.shrink)
}
