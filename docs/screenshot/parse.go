package main

import (
	"image/color"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

type style struct {
	front, back              color.RGBA
	bold, reverse, underline bool
}

type cell struct {
	glyph rune
	style
}

// token matches a control sequence, an operating system command or one character.
var token = regexp.MustCompile(`(?s)\x1b\[[0-?]*[ -/]*[@-~]|\x1b\].*?(?:\x07|\x1b\\)|.`)

// parse splits a capture into rows of cells. As in tmux's output, a style carries on over the end of a line.
func parse(capture string) [][]cell {
	rows, pen := [][]cell{nil}, plain
	for _, text := range token.FindAllString(strings.TrimSuffix(capture, "\n"), -1) {
		row, glyph := &rows[len(rows)-1], []rune(text)[0]
		switch kind := width.LookupRune(glyph).Kind(); {
		case strings.HasPrefix(text, "\x1b[") && strings.HasSuffix(text, "m"):
			pen.apply(text[2 : len(text)-1])
		case glyph == '\n':
			rows = append(rows, nil)
		case glyph == '\t':
			for range 8 - len(*row)%8 {
				*row = append(*row, cell{' ', pen})
			}
		case unicode.In(glyph, unicode.Cc, unicode.Cf, unicode.Mn):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			*row = append(*row, cell{glyph, pen}, cell{' ', pen})
		default:
			*row = append(*row, cell{glyph, pen})
		}
	}
	return rows
}

// apply carries out the parameters of one SGR sequence.
func (s *style) apply(parameters string) {
	fields := strings.Split(parameters, ";")
	next := func() uint8 {
		if len(fields) == 0 {
			return 0
		}
		field, _, _ := strings.Cut(fields[0], ":")
		fields = fields[1:]
		number, _ := strconv.Atoi(field) // an empty parameter means 0
		return uint8(number)
	}
	extended := func() color.RGBA {
		if next() == 5 {
			return indexed(next())
		}
		return color.RGBA{next(), next(), next(), 255}
	}
	for len(fields) > 0 {
		switch code := next(); code {
		case 0:
			*s = plain
		case 1, 22:
			s.bold = code == 1
		case 4, 24:
			s.underline = code == 4
		case 7, 27:
			s.reverse = code == 7
		case 30, 31, 32, 33, 34, 35, 36, 37, 90, 91, 92, 93, 94, 95, 96, 97:
			s.front = indexed(code/90*8 + code%10)
		case 40, 41, 42, 43, 44, 45, 46, 47, 100, 101, 102, 103, 104, 105, 106, 107:
			s.back = indexed(code/100*8 + code%10)
		case 38:
			s.front = extended()
		case 48:
			s.back = extended()
		case 39:
			s.front = plain.front
		case 49:
			s.back = plain.back
		}
	}
}

func (s style) colours() (front, back color.RGBA) {
	if s.reverse {
		return s.back, s.front
	}
	return s.front, s.back
}

// plain is the style of text for which nothing is set.
var plain = style{front: hex(0xd8dae0), back: hex(0x15171c)}

var sixteen = [16]int{
	0x000000, 0xcd3131, 0x0dbc79, 0xe5e510, 0x2472c8, 0xbc3fbc, 0x11a8cd, 0xe5e5e5,
	0x666666, 0xf14c4c, 0x23d18b, 0xf5f543, 0x3b8eea, 0xd670d6, 0x29b8db, 0xffffff,
}

func hex(rgb int) color.RGBA { return color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255} }

// indexed returns one of the 256 colours.
func indexed(index uint8) color.RGBA {
	switch {
	case index < 16:
		return hex(sixteen[index])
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
