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
	front, back                     color.RGBA
	bold, faint, reverse, underline bool
}

type cell struct {
	glyph rune
	style
}

// token matches a control sequence, an operating system command or one character.
var token = regexp.MustCompile(`(?s)\x1b\[[0-?]*[ -/]*[@-~]|\x1b\].*?(?:\x07|\x1b\\)|.`)

// parse splits a capture into rows of cells. As in tmux's output, a style carries on over the end of a line.
func parse(capture string, colours theme) [][]cell {
	rows, pen := [][]cell{nil}, style{front: colours.front, back: colours.back}
	for _, text := range token.FindAllString(strings.TrimSuffix(capture, "\n"), -1) {
		row, glyph := &rows[len(rows)-1], []rune(text)[0]
		switch kind := width.LookupRune(glyph).Kind(); {
		case strings.HasPrefix(text, "\x1b[") && strings.HasSuffix(text, "m"):
			pen.apply(text[2:len(text)-1], colours)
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
func (s *style) apply(parameters string, colours theme) {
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
			return colours.indexed(next())
		}
		return color.RGBA{next(), next(), next(), 255}
	}
	for len(fields) > 0 {
		switch code := next(); code {
		case 0:
			*s = style{front: colours.front, back: colours.back}
		case 1:
			s.bold = true
		case 2:
			s.faint = true
		case 22:
			s.bold, s.faint = false, false
		case 4, 24:
			s.underline = code == 4
		case 7, 27:
			s.reverse = code == 7
		case 30, 31, 32, 33, 34, 35, 36, 37, 90, 91, 92, 93, 94, 95, 96, 97:
			s.front = colours.indexed(code/90*8 + code%10)
		case 40, 41, 42, 43, 44, 45, 46, 47, 100, 101, 102, 103, 104, 105, 106, 107:
			s.back = colours.indexed(code/100*8 + code%10)
		case 38:
			s.front = extended()
		case 48:
			s.back = extended()
		case 58: // the underline's colour, which is not drawn
			extended()
		case 39:
			s.front = colours.front
		case 49:
			s.back = colours.back
		}
	}
}

func (s style) colours() (front, back color.RGBA) {
	front, back = s.front, s.back
	if s.reverse {
		front, back = back, front
	}
	if s.faint {
		front = blend(back, front, 2)
	}
	return front, back
}
