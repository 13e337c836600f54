package jpeg

import (
	"bytes"
	"image"
	"image/color"
	stock "image/jpeg"
	"slices"

	"sherd/core"
)

// maxRefined is the most pixels of a progressive picture whose later scans are shown; that takes the whole picture
// in memory.
const maxRefined = 16 << 20

// painter is a scanReader that draws the first scan of each component: all of a sequential picture, and the means of
// a progressive one. Each pixel of the preview is one sample of the picture, so the cost of the inverse DCT and the
// memory depend on the preview's size alone.
type painter struct {
	side, shrink int
	frame        *frameHeader
	bounds       image.Rectangle
	samples      [maxComponents][]uint8
	drawn        []bool
}

func preview(content core.Content, side int) (core.Preview, bool) {
	p := &painter{side: side}
	s := codestream{reader: p}
	var joins []image.Point
	for _, join := range content.Joins() {
		s.feed(core.Prefix(content, join))
		var reached image.Point
		if p.frame != nil && s.scan.plan != nil {
			reached = p.area(s.scan.plan, &s.scan.cursor).Min.Div(p.shrink)
		}
		joins = append(joins, reached)
	}
	s.feed(content)
	if p.frame == nil {
		return core.Preview{}, false
	}
	picture := p.compose()
	if p.frame.progressive && len(s.scans) > 0 && p.frame.width*p.frame.lines <= maxRefined {
		p.refine(picture, content.Bytes(0, int(s.scans[len(s.scans)-1].end)))
	}
	return core.Preview{Image: picture, Size: image.Pt(p.frame.width, p.frame.lines), Joins: joins}, true
}

func (p *painter) beginScan(s *codestream) {
	if p.frame == nil && s.frame.decodable() && s.frame.lines > 0 {
		size := image.Pt(s.frame.width, s.frame.lines)
		p.frame = s.frame
		p.shrink = core.Shrink(size, p.side)
		p.bounds = image.Rectangle{Max: p.shrunk(size)}
		p.drawn = make([]bool, p.bounds.Dx()*p.bounds.Dy())
		for i := range p.samples {
			p.samples[i] = bytes.Repeat([]byte{128}, len(p.drawn))
		}
	}
}

func (p *painter) takesScan(scan *scanHeader) bool {
	return p.frame != nil && scan.ss == 0 && scan.ah == 0
}

func (p *painter) reachInterval(bool) {}

func (p *painter) decode(s *codestream, w *window, c *cursor) error {
	var block dataUnit
	for plan := s.scan.plan; c.mcu < c.stop; c.nextUnit(plan) {
		whole, err := c.readUnit(w, plan, &block)
		if !whole {
			return err
		}
		p.draw(&block, plan.component(c.unit), plan.al, p.area(plan, c))
	}
	return nil
}

// area returns the pixels of the picture that the block at a cursor stands for.
func (p *painter) area(plan *scanPlan, c *cursor) image.Rectangle {
	sampling := p.frame.components[plan.component(c.unit).index]
	x, y := plan.position(c.mcu, c.unit)
	wide, high := blockSide*p.frame.hMax, blockSide*p.frame.vMax
	return image.Rect(x*wide/sampling.h, y*high/sampling.v, (x+1)*wide/sampling.h, (y+1)*high/sampling.v)
}

// shrunk returns the first pixel of the preview that is at or after a pixel of the picture.
func (p *painter) shrunk(at image.Point) image.Point {
	return image.Pt(divideUp(at.X, p.shrink), divideUp(at.Y, p.shrink))
}

func (p *painter) draw(block *dataUnit, component *scanComponent, shift uint, area image.Rectangle) {
	count := block.count
	if p.shrink >= blockSide {
		count = 1 // the mean is a better sample than any one pixel
	}
	scale := float32(int(1)<<shift) / float32(int(1)<<(p.frame.precision-8))
	pixels := image.Rectangle{Min: p.shrunk(area.Min), Max: p.shrunk(area.Max)}.Intersect(p.bounds)
	for y := pixels.Min.Y; y < pixels.Max.Y; y++ {
		for x := pixels.Min.X; x < pixels.Max.X; x++ {
			column, row := (x*p.shrink-area.Min.X)*blockSide/area.Dx(), (y*p.shrink-area.Min.Y)*blockSide/area.Dy()
			var sample float32
			for i, k := range block.zigzag[:count] {
				place, value := zigzagPlaces[k], float32(block.value[i])*float32(component.quant[k])
				sample += value * dctBasis[place%blockSide][column] * dctBasis[place/blockSide][row]
			}
			at := y*p.bounds.Dx() + x
			p.samples[component.index][at] = uint8(min(max(sample*scale+128.5, 0), 255))
			p.drawn[at] = true
		}
	}
}

// compose takes the components for YCbCr, as nearly all files have them. A fourth is left out.
func (p *painter) compose() *image.RGBA {
	picture := image.NewRGBA(p.bounds)
	for at, drawn := range p.drawn {
		if drawn {
			r, g, b := color.YCbCrToRGB(p.samples[0][at], p.samples[1][at], p.samples[2][at])
			copy(picture.Pix[4*at:], []byte{r, g, b, 0xff})
		}
	}
	return picture
}

// refine redraws a progressive picture from its whole scans, which the stock decoder can read once they are closed.
func (p *painter) refine(picture *image.RGBA, scans []byte) {
	full, err := stock.Decode(bytes.NewReader(slices.Concat(scans, []byte{0xff, byte(eoi)})))
	for y := 0; err == nil && y < p.bounds.Dy(); y++ {
		for x := range p.bounds.Dx() {
			picture.Set(x, y, full.At(x*p.shrink, y*p.shrink))
		}
	}
}
