package graphics

import (
	"image"
	"strconv"

	"github.com/muesli/termenv"
)

type rgb [3]int

// ink is a colour in a profile's terms: 0xRRGGBB, a palette index, or under Ascii a brightness.
type ink int32

const transparent ink = -1

// sixteen holds xterm's defaults; other themes differ, but keep the hues.
var sixteen = [16]rgb{
	{0, 0, 0}, {205, 0, 0}, {0, 205, 0}, {205, 205, 0}, {0, 0, 238}, {205, 0, 205}, {0, 205, 205}, {229, 229, 229},
	{127, 127, 127}, {255, 0, 0}, {0, 255, 0}, {255, 255, 0}, {92, 92, 255}, {255, 0, 255}, {0, 255, 255}, {255, 255, 255},
}

var bayer = [4][4]int{{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}}

// colourAt returns a pixel without its premultiplied alpha, and whether it is opaque enough to show.
func colourAt(picture *image.RGBA, x, y int) (rgb, bool) {
	p := picture.RGBAAt(x, y)
	c := rgb{int(p.R), int(p.G), int(p.B)}
	if a := int(p.A); a >= 128 && a < 255 {
		c = rgb{min(255, c[0]*255/a), min(255, c[1]*255/a), min(255, c[2]*255/a)}
	}
	return c, p.A >= 128
}

// dither moves the colour by up to half of spread. The pattern is ordered, because diffused error would make the
// finished part of a growing picture shimmer.
func (c rgb) dither(x, y, spread int) rgb {
	by := (2*bayer[y&3][x&3] - 15) * spread / 32
	return rgb{min(max(c[0]+by, 0), 255), min(max(c[1]+by, 0), 255), min(max(c[2]+by, 0), 255)}
}

func (c rgb) distance(to rgb) int {
	r, g, b := c[0]-to[0], c[1]-to[1], c[2]-to[2]
	return 3*r*r + 4*g*g + 2*b*b
}

func (c rgb) brightness() int { return (77*c[0] + 150*c[1] + 29*c[2]) >> 8 }

// vivid doubles the saturation. Without that, the nearest of sixteen colours is nearly always a grey.
func (c rgb) vivid() rgb {
	grey := c.brightness()
	return rgb{2*c[0] - grey, 2*c[1] - grey, 2*c[2] - grey}
}

func inkAt(picture *image.RGBA, x, y int, profile termenv.Profile) ink {
	c, opaque := colourAt(picture, x, y)
	switch {
	case !opaque:
		return transparent
	case profile == termenv.TrueColor:
		return ink(c[0]<<16 | c[1]<<8 | c[2])
	case profile == termenv.ANSI256:
		return nearestOf256(c.dither(x, y, 16))
	case profile == termenv.ANSI:
		return nearestOf16(c.vivid().dither(x, y, 80))
	}
	return ink(c.brightness())
}

// nearestOf256 chooses between the colour cube and the grey ramp, which unlike the first sixteen no theme changes.
func nearestOf256(c rgb) ink {
	var cube rgb
	index := 0
	for i, value := range c {
		level := 0
		if value >= 48 {
			level = max(1, (value-35)/40)
			cube[i] = 55 + 40*level
		}
		index = 6*index + level
	}
	step := min(max((c.brightness()-3)/10, 0), 23)
	if grey := 8 + 10*step; c.distance(rgb{grey, grey, grey}) < c.distance(cube) {
		return ink(232 + step)
	}
	return ink(16 + index)
}

func nearestOf16(c rgb) ink {
	best, least := 0, c.distance(sixteen[0])
	for i := range sixteen {
		if distance := c.distance(sixteen[i]); distance < least {
			best, least = i, distance
		}
	}
	return ink(best)
}

// The SGR parameters of a layer all count from these.
const (
	foreground = 30
	background = 40
)

// appendSGR appends the sequence that gives the layer this ink.
func (i ink) appendSGR(out []byte, layer int64, profile termenv.Profile) []byte {
	out = append(out, "\x1b["...)
	switch {
	case i == transparent:
		out = strconv.AppendInt(out, layer+9, 10)
	case profile == termenv.ANSI:
		out = strconv.AppendInt(out, layer+int64(i/8*60+i%8), 10)
	case profile == termenv.ANSI256:
		out = append(strconv.AppendInt(out, layer+8, 10), ";5;"...)
		out = strconv.AppendInt(out, int64(i), 10)
	default:
		out = append(strconv.AppendInt(out, layer+8, 10), ";2"...)
		for shift := 16; shift >= 0; shift -= 8 {
			out = strconv.AppendInt(append(out, ';'), int64(i>>shift&0xff), 10)
		}
	}
	return append(out, 'm')
}
