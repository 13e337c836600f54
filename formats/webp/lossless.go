package webp

import (
	"errors"
	"image"

	"sherd/formats/internal/riff"
	"sherd/formats/internal/threshold"
)

const (
	losslessHeaderSize = 5
	// libwebp writes at most 2600 tiles, each of which may have a group of its own.
	maxGroups, maxTiles = 1 << 12, 1 << 22
)

var errLossless = errors.New("a lossless picture does not decode to its size")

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

// parseLossless follows section 3.8.2, and wants the data to end with the picture.
func parseLossless(data []byte, size image.Point, main *grain) error {
	r := &bitReader{data: data}
	var seen [4]bool
	for r.read(1) == 1 {
		kind := r.read(2)
		var err error
		switch {
		case seen[kind]:
			err = errLossless
		case kind == colourIndexingTransform:
			colours := 1 + r.read(8)
			err = r.image(image.Pt(colours, 1), nil, nil)
			for _, packed := range []int{16, 4, 2} {
				if colours <= packed {
					size.X = (size.X + 1) / 2
				}
			}
		case kind != subtractGreenTransform:
			err = r.image(shrink(size, 2+r.read(3)), nil, nil)
		}
		seen[kind] = true
		if err != nil {
			return err
		}
	}
	err := r.image(size, main, nil)
	if err != nil {
		return err
	}
	// Old encoders add a few zeros.
	left := r.left()
	if left < 0 || left >= threshold.WebPPaddingBits || r.read(left) != 0 {
		return errLossless
	}
	return nil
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
func (r *bitReader) image(size image.Point, main *grain, pixels []uint32) error {
	c := coding{tileBits: 30, grain: main}
	cacheSize, groups := 0, 1
	if r.read(1) == 1 {
		c.cacheBits = r.read(4)
		if c.cacheBits < 1 || c.cacheBits > 11 {
			return errLossless
		}
		cacheSize = 1 << c.cacheBits
	}
	if main != nil && r.read(1) == 1 {
		c.tileBits = 2 + r.read(3)
		tiles := shrink(size, c.tileBits)
		if tiles.X*tiles.Y > maxTiles {
			return errLimit
		}
		c.tiles, c.across = make([]uint32, tiles.X*tiles.Y), tiles.X
		err := r.image(tiles, nil, c.tiles)
		if err != nil {
			return err
		}
		for _, tile := range c.tiles {
			groups = max(groups, int(uint16(tile>>8))+1)
		}
	}
	if groups > maxGroups {
		return errLimit
	}
	for range groups {
		var g group
		for i, alphabet := range [...]int{literals + lengthSymbols + cacheSize, literals, literals, literals, distanceSymbols} {
			var ok bool
			g[i], ok = r.prefixCode(alphabet)
			if !ok || r.left() < 0 {
				return errLossless
			}
		}
		c.groups = append(c.groups, g)
	}
	return r.pixels(&c, size, pixels)
}
