package webp

import (
	"cmp"
	"image"
	"slices"

	"sherd/formats/internal/riff"
	"sherd/formats/internal/threshold"
)

const (
	losslessHeaderSize = 5
	// libwebp writes at most 2600 tiles, each of which may have a group of its own.
	maxGroups, maxTiles = 1 << 12, 1 << 22
)

// losslessSize follows section 3.4.
func losslessSize(data []byte) (size image.Point, ok bool) {
	if len(data) < losslessHeaderSize || data[0] != 0x2f {
		return size, false
	}
	fields := int(riff.Long(data[1:]))
	return image.Pt(1+fields&0x3fff, 1+fields>>14&0x3fff), fields>>29 == 0
}

// The transforms (section 3.5).
const (
	predictorTransform = iota
	colourTransform
	subtractGreenTransform
	colourIndexingTransform
)

func shrink(size image.Point, bits int) image.Point {
	return image.Pt((size.X-1)>>bits+1, (size.Y-1)>>bits+1)
}

// picture follows section 3.8.2, and wants the data to end with the picture, but for the few zeros that old encoders add.
func (r *bitReader) picture(size image.Point, main *grain) bool {
	var seen [4]bool
	for r.read(1) == 1 {
		kind := r.read(2)
		ok := !seen[kind]
		seen[kind] = true
		switch {
		case ok && kind == colourIndexingTransform:
			colours := 1 + r.read(8)
			ok = r.image(image.Pt(colours, 1), nil, nil)
			for _, packed := range []int{16, 4, 2} {
				if colours <= packed {
					size.X = (size.X + 1) / 2
				}
			}
		case ok && kind != subtractGreenTransform:
			ok = r.image(shrink(size, 2+r.read(3)), nil, nil)
		}
		if !ok {
			return false
		}
	}
	return r.image(size, main, nil) && r.left() >= 0 && r.left() < threshold.WebPPaddingBits && r.read(r.left()) == 0
}

// group holds the codes for green and lengths, red, blue, alpha and distances.
type group [5]prefixCode

const literals, lengthSymbols, distanceSymbols = 256, 24, 40

// coding is how the pixels of one image are coded (section 3.7.2.2).
type coding struct {
	cacheBits int
	groups    []group
	// tiles is the entropy image, if there is one.
	tiles            []uint32
	tileBits, across int
	grain            *grain
}

// image reads an entropy-coded image, and keeps its pixels if there is room for them. Only the main image has a grain.
func (r *bitReader) image(size image.Point, main *grain, pixels []uint32) bool {
	c := coding{tileBits: 30, grain: main}
	cacheSize, groups := 0, 1
	if r.read(1) == 1 {
		c.cacheBits = r.read(4)
		if c.cacheBits < 1 || c.cacheBits > 11 {
			return false
		}
		cacheSize = 1 << c.cacheBits
	}
	if main != nil && r.read(1) == 1 {
		c.tileBits = 2 + r.read(3)
		tiles := shrink(size, c.tileBits)
		r.tooLarge = tiles.X*tiles.Y > maxTiles
		if r.tooLarge {
			return false
		}
		c.tiles, c.across = make([]uint32, tiles.X*tiles.Y), tiles.X
		if !r.image(tiles, nil, c.tiles) {
			return false
		}
		for _, tile := range c.tiles {
			groups = max(groups, int(uint16(tile>>8))+1)
		}
	}
	r.tooLarge = groups > maxGroups
	if r.tooLarge {
		return false
	}
	for range groups {
		var g group
		for i, alphabet := range [...]int{literals + lengthSymbols + cacheSize, literals, literals, literals, distanceSymbols} {
			if !r.readCode(&g[i], alphabet) || r.left() < 0 {
				return false
			}
		}
		c.groups = append(c.groups, g)
	}
	return r.pixels(&c, size, pixels)
}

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
func (r *bitReader) pixels(c *coding, size image.Point, kept []uint32) bool {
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
				return false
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
				return false
			}
		}
	}
	return true
}
