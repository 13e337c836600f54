package gif

import "slices"

// palette holds a frame's colours.
type palette [maxColors][3]int16

// newPalette reads a colour table. Without one, indexes count as greys.
func newPalette(table []byte, control graphicControl) *palette {
	var p palette
	for i := range p {
		p[i] = [3]int16{int16(i), int16(i), int16(i)}
		if 3*i < len(table) {
			p[i] = [3]int16{int16(table[3*i]), int16(table[3*i+1]), int16(table[3*i+2])}
		}
	}
	if control.transparent {
		p[control.transparentIndex] = transparent
	}
	return &p
}

// transparent is far from every colour.
var transparent = [3]int16{-256, 0, 0}

func distance(a, b *[3]int16) int {
	red, green, blue := int(a[0]-b[0]), int(a[1]-b[1]), int(a[2]-b[2])
	return max(red, -red) + max(green, -green) + max(blue, -blue)
}

// picture is a frame as far as it has been decoded. Rows are numbered in the order of decoding, lines from the top.
type picture struct {
	imageDescriptor
	palette *palette
	canvas
}

func (p *picture) color(position int) *[3]int16 { return &p.palette[p.at(position)] }

// decoded is the number of pixels kept. The last string of a broken frame can reach beyond the frame.
func (p *picture) decoded() int { return int(min(int64(p.size()), p.pixels())) }

// passes lists the first line, the step, and the distance to the nearest known line above, for interlacing (appendix E).
var passes = [...]struct{ first, step, above int }{{0, 8, 8}, {4, 8, 4}, {2, 4, 2}, {1, 2, 1}}

func (p *picture) rowsIn(pass int) int {
	return (p.height - passes[pass].first + passes[pass].step - 1) / passes[pass].step
}

// lineOf returns the line of a row, and how far above it the nearest line lies that is decoded earlier.
func (p *picture) lineOf(row int) (line, above int) {
	if !p.interlaced {
		return row, 1
	}
	pass := 0
	for ; pass < len(passes)-1 && row >= p.rowsIn(pass); pass++ {
		row -= p.rowsIn(pass)
	}
	return passes[pass].first + row*passes[pass].step, passes[pass].above
}

func (p *picture) rowOf(line int) (row int) {
	if !p.interlaced {
		return line
	}
	pass := 0
	for ; line%passes[pass].step != passes[pass].first; pass++ {
		row += p.rowsIn(pass)
	}
	return row + line/passes[pass].step
}

// stretch is a part of one row, and where the pixels above it are.
type stretch struct{ start, above, length int }

// stretchAt returns up to limit decoded pixels from a position to the end of its row. above is negative on the top line.
func (p *picture) stretchAt(position, limit int) stretch {
	x := position % p.width
	s := stretch{start: position, above: -1, length: min(limit, p.width-x, p.decoded()-position)}
	if line, above := p.lineOf(position / p.width); line >= above {
		s.above = p.rowOf(line-above)*p.width + x
	}
	return s
}

const (
	pageSize = 8 << 10
	// maxCanvas bounds the memory of a frame. The pixels of a larger one are not kept, and so not compared.
	maxCanvas = 1 << 25
)

// canvas holds a frame's colour indexes in the order of decoding. Full pages never change, so forks share them.
type canvas struct {
	pages []*[pageSize]byte
	tail  []byte
	kept  bool
}

func (c *canvas) fork() canvas {
	return canvas{pages: slices.Clip(c.pages), tail: slices.Clip(slices.Clone(c.tail)), kept: c.kept}
}

func (c *canvas) size() int { return len(c.pages)*pageSize + len(c.tail) }

// grow adds room for the n pixels of one string, and returns it.
func (c *canvas) grow(n int) []byte {
	if len(c.tail)+n > cap(c.tail) {
		if !c.kept {
			return nil
		}
		c.turnPage()
	}
	at := len(c.tail)
	c.tail = c.tail[:at+n]
	return c.tail[at:]
}

func (c *canvas) turnPage() {
	const longestString = tableSize
	if len(c.tail) >= pageSize {
		page := [pageSize]byte(c.tail)
		c.pages = append(c.pages, &page)
		c.tail = c.tail[:copy(c.tail, c.tail[pageSize:])]
	}
	if cap(c.tail) < pageSize+longestString {
		c.tail = append(make([]byte, 0, pageSize+longestString), c.tail...)
	}
}

// drain hands over the pixels and forgets them.
func (c *canvas) drain(take func(indexes []byte)) {
	for _, page := range c.pages {
		take(page[:])
	}
	take(c.tail)
	c.pages, c.tail = nil, c.tail[:0]
}

func (c *canvas) at(position int) byte {
	if page := position / pageSize; page < len(c.pages) {
		return c.pages[page][uint(position)%pageSize]
	}
	return c.tail[position-len(c.pages)*pageSize]
}
