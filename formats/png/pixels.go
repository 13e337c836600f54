package png

import (
	"encoding/binary"
	"image/color"
)

const (
	paletteSize = 256
	// backdrop is the grey behind a picture's transparent pixels, which tells them from those not yet decoded.
	backdrop = 0x80
)

// pixelFormat turns the samples of a scanline into colours.
type pixelFormat struct {
	colourType     byte
	depth, samples int
	// apple pixels are in the order blue, green, red, and already multiplied by their alpha.
	apple   bool
	palette [paletteSize]color.NRGBA
	// key holds the samples of the transparent colour, if keyed.
	key   [4]int
	keyed bool
}

func newPixelFormat(header []byte, apple bool) pixelFormat {
	f := pixelFormat{depth: int(header[8]), colourType: header[9], samples: int(colourTypes[header[9]].samples), apple: apple}
	for i := range f.palette {
		f.palette[i].A = 0xff
	}
	return f
}

func (f *pixelFormat) setPalette(data []byte) {
	for i := range len(data) / 3 {
		entry := &f.palette[i]
		entry.R, entry.G, entry.B = data[3*i], data[3*i+1], data[3*i+2]
	}
}

// setTransparency reads a tRNS chunk.
func (f *pixelFormat) setTransparency(data []byte) {
	switch {
	case f.colourType == indexedColour:
		for i, alpha := range data[:min(len(data), paletteSize)] {
			f.palette[i].A = alpha
		}
	case (f.colourType == greyscale || f.colourType == truecolour) && len(data) == 2*f.samples:
		f.keyed = true
		for i := range f.samples {
			f.key[i] = int(binary.BigEndian.Uint16(data[2*i:])) & (1<<f.depth - 1)
		}
	}
}

// colour returns a pixel of a scanline as it looks on the backdrop.
func (f *pixelFormat) colour(line []byte, column int) color.RGBA {
	c := f.pixel(line, column)
	weight, behind := int(c.A), backdrop*(0xff-int(c.A))
	if f.apple {
		c.R, c.B, weight = c.B, c.R, 0xff
	}
	blend := func(level byte) byte { return byte(min((int(level)*weight+behind)/0xff, 0xff)) }
	return color.RGBA{R: blend(c.R), G: blend(c.G), B: blend(c.B), A: 0xff}
}

func (f *pixelFormat) pixel(line []byte, column int) color.NRGBA {
	var samples [4]int
	levels := [4]byte{3: 0xff}
	for i := range f.samples {
		samples[i], levels[i] = f.sample(line, column*f.samples+i)
	}
	switch {
	case f.keyed && samples == f.key:
		return color.NRGBA{}
	case f.colourType == indexedColour:
		return f.palette[samples[0]]
	case f.colourType == greyscaleWithAlpha:
		levels[3] = levels[1]
		fallthrough
	case f.colourType == greyscale:
		levels[1], levels[2] = levels[0], levels[0]
	}
	return color.NRGBA{R: levels[0], G: levels[1], B: levels[2], A: levels[3]}
}

// sample returns a sample as it is stored, and scaled to eight bits.
func (f *pixelFormat) sample(line []byte, index int) (value int, level byte) {
	if f.depth == 16 {
		return int(binary.BigEndian.Uint16(line[2*index:])), line[2*index]
	}
	bit, most := index*f.depth, 1<<f.depth-1
	value = int(line[bit/8]) >> (8 - f.depth - bit%8) & most
	return value, byte(value * 0xff / most)
}

// Filter types (section 9.2), after None.
const (
	filterSub = iota + 1
	filterUp
	filterAverage
	filterPaeth
	filterTypes
)

// unfilter restores a scanline from an index on, given the bytes in a pixel. An unknown type counts as None, so that
// foreign data still shows.
func unfilter(filter byte, line, above []byte, from, step int) {
	for i := from; i < len(line); i++ {
		var left, corner byte
		if i >= step {
			left, corner = line[i-step], above[i-step]
		}
		switch filter {
		case filterSub:
			line[i] += left
		case filterUp:
			line[i] += above[i]
		case filterAverage:
			line[i] += byte((int(left) + int(above[i])) / 2)
		case filterPaeth:
			line[i] += paeth(left, above[i], corner)
		default:
			return
		}
	}
}

// paeth is the predictor of section 9.4.
func paeth(left, up, corner byte) byte {
	down, across := int(up)-int(corner), int(left)-int(corner)
	toLeft, toUp, toCorner := max(down, -down), max(across, -across), max(down+across, -down-across)
	switch {
	case toLeft <= toUp && toLeft <= toCorner:
		return left
	case toUp <= toCorner:
		return up
	}
	return corner
}
