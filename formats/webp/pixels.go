package webp

import (
	"cmp"
	"image"
	"slices"
)

// neighbourhood lists the pixels that the smallest distance codes stand for, nearest first (section 3.6.2.2).
var neighbourhood = func() (points []image.Point) {
	for y := range 8 {
		for x := -7; x <= 8; x++ {
			if y > 0 || x > 0 {
				points = append(points, image.Pt(x, y))
			}
		}
	}
	slices.SortFunc(points, func(a, b image.Point) int {
		return cmp.Or(a.X*a.X+a.Y*a.Y-b.X*b.X-b.Y*b.Y, b.Y-a.Y, b.X-a.X)
	})
	return points
}()

// extended reads the extra bits of a length or a distance.
func (r *bitReader) extended(symbol int) int {
	if symbol < 4 {
		return symbol + 1
	}
	extra := (symbol - 2) >> 1
	return (2+symbol&1)<<extra + r.read(extra) + 1
}

func (r *bitReader) distance(g *group, width int) int {
	code := r.extended(r.symbol(&g[4]))
	if code > len(neighbourhood) {
		return code - len(neighbourhood)
	}
	return max(neighbourhood[code-1].X+neighbourhood[code-1].Y*width, 1)
}

// pixels follows section 3.7.2.3. Values matter only in the entropy image, so elsewhere kept is nil.
func (r *bitReader) pixels(c *coding, size image.Point, kept []uint32) error {
	const cacheMultiplier = 0x1e35a7bd
	var cache []uint32
	if kept != nil {
		cache = make([]uint32, 1<<c.cacheBits)
	}
	if c.grain != nil {
		c.grain.begin(r, size.X)
	}
	g := &c.groups[0]
	for at, x, y, total := 0, 0, 0, size.X*size.Y; at < total; {
		if c.tiles != nil {
			g = &c.groups[uint16(c.tiles[y>>c.tileBits*c.across+x>>c.tileBits]>>8)]
		}
		var colour uint32
		length, distance := 1, 0
		symbol := r.symbol(&g[0])
		switch {
		case symbol < literals:
			colour = uint32(symbol<<8 | r.symbol(&g[1])<<16 | r.symbol(&g[2]) | r.symbol(&g[3])<<24)
		case symbol < literals+lengthSymbols:
			length = r.extended(symbol - literals)
			distance = r.distance(g, size.X)
			if distance > at || at+length > total {
				return errLossless
			}
		case kept != nil:
			colour = cache[symbol-literals-lengthSymbols]
		}
		for i := at; kept != nil && i < at+length; i++ {
			if distance > 0 {
				colour = kept[i-distance]
			}
			kept[i] = colour
			cache[colour*cacheMultiplier>>(32-c.cacheBits)] = colour
		}
		if c.grain != nil {
			c.grain.add(r, x, y, length)
		}
		at, x = at+length, x+length
		if x >= size.X {
			x, y = x%size.X, y+x/size.X
			if r.left() < 0 {
				return errLossless
			}
		}
	}
	return nil
}
