package gif

import "slices"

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

func newCanvas(pixels int64) canvas { return canvas{kept: pixels <= maxCanvas} }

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
