package main

import "image/color"

type theme struct {
	front, back color.RGBA
	sixteen     [16]int
}

var (
	darkTheme = theme{hex(0xd8dae0), hex(0x15171c), [16]int{
		0x000000, 0xcd3131, 0x0dbc79, 0xe5e510, 0x2472c8, 0xbc3fbc, 0x11a8cd, 0xe5e5e5,
		0x666666, 0xf14c4c, 0x23d18b, 0xf5f543, 0x3b8eea, 0xd670d6, 0x29b8db, 0xffffff,
	}}
	lightTheme = theme{hex(0x24262b), hex(0xffffff), [16]int{
		0x000000, 0xcd3131, 0x107c10, 0x949800, 0x0451a5, 0xbc05bc, 0x0598bc, 0xbbbbbb,
		0x666666, 0xe74848, 0x14ce14, 0xb5ba00, 0x2f6fe0, 0xd33bd3, 0x19b0d0, 0xffffff,
	}}
)

func hex(rgb int) color.RGBA { return color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255} }

// indexed returns one of the 256 colours.
func (t theme) indexed(index uint8) color.RGBA {
	switch {
	case index < 16:
		return hex(t.sixteen[index])
	case index >= 232:
		return hex((8 + 10*int(index-232)) * 0x010101)
	}
	levels, i := [6]uint8{0, 95, 135, 175, 215, 255}, index-16
	return color.RGBA{levels[i/36], levels[i/6%6], levels[i%6], 255}
}

// blend moves from one colour by so many quarters towards another.
func blend(from, to color.RGBA, quarters int) color.RGBA {
	mix := func(a, b uint8) uint8 { return uint8((int(a)*(4-quarters) + int(b)*quarters) / 4) }
	return color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255}
}
