package main

import (
	"image"
	"image/color"
	"image/draw"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
)

// Sizes in pixels. A cell is twice as high as wide, so that half blocks are square.
const (
	cellWidth  = 10
	cellHeight = 20
	baseline   = 15
	margin     = 10
)

func render(rows [][]cell, faces fonts) *image.RGBA {
	columns := 0
	for _, row := range rows {
		columns = max(columns, len(row))
	}
	screen := image.NewRGBA(image.Rect(0, 0, columns*cellWidth+2*margin, len(rows)*cellHeight+2*margin))
	draw.Draw(screen, screen.Rect, image.NewUniform(plain.back), image.Point{}, draw.Src)
	// Backgrounds go first, because a letter may reach into the next cell.
	for _, paint := range []func(tile, cell){
		func(t tile, _ cell) { t.fill(0, 0, cellWidth, cellHeight, t.back) },
		func(t tile, c cell) { t.glyph(c, faces) },
	} {
		for y, row := range rows {
			for x, c := range row {
				front, back := c.colours()
				paint(tile{screen, image.Pt(margin+x*cellWidth, margin+y*cellHeight), front, back}, c)
			}
		}
	}
	return screen
}

// tile is the part of the screen that one cell covers.
type tile struct {
	screen      *image.RGBA
	corner      image.Point
	front, back color.RGBA
}

func (t tile) fill(left, top, right, bottom int, colour color.RGBA) {
	draw.Draw(t.screen, image.Rect(left, top, right, bottom).Add(t.corner), image.NewUniform(colour), image.Point{}, draw.Src)
}

func (t tile) glyph(c cell, faces fonts) {
	if c.glyph != ' ' && !t.block(c.glyph) && !t.boxLine(c.glyph) {
		origin := fixed.P(t.corner.X, t.corner.Y+baseline)
		pen := font.Drawer{Dst: t.screen, Src: image.NewUniform(t.front), Face: faces.faceFor(c), Dot: origin}
		pen.DrawString(string(c.glyph))
	}
	if c.underline {
		t.fill(0, baseline+2, cellWidth, baseline+3, t.front)
	}
}

// block and boxLine draw the shapes that the screen uses so that they tile, and report whether the glyph was among them.
func (t tile) block(glyph rune) bool {
	const w, h = cellWidth, cellHeight
	switch {
	case glyph == '▀':
		t.fill(0, 0, w, h/2, t.front)
	case glyph >= '▁' && glyph <= '█':
		t.fill(0, h*int('█'-glyph)/8, w, h, t.front)
	case glyph >= '▉' && glyph <= '▏':
		t.fill(0, 0, w*int('▏'-glyph+1)/8, h, t.front)
	case glyph >= '░' && glyph <= '▓':
		t.fill(0, 0, w, h, blend(t.back, t.front, int(glyph-'░'+1)))
	default:
		return false
	}
	return true
}

// The index of a line has a bit an arm: left, right, up, down.
var (
	lightLines = []rune(" ╴╶─╵┘└┴╷┐┌┬│┤├┼")
	heavyLines = []rune(" ╸╺━╹┛┗┻╻┓┏┳┃┫┣╋")
	roundLines = []rune("     ╯╰  ╮╭")
)

func (t tile) boxLine(glyph rune) bool {
	const x, y = cellWidth / 2, cellHeight / 2
	arms, spread, gap := slices.Index(lightLines, glyph), 0, 0
	if i := slices.Index(heavyLines, glyph); i > 0 {
		arms, spread = i, 1
	} else if i := slices.Index(roundLines, glyph); i > 0 {
		arms, gap = i, 3
		dx, dy := i&2-1, i&8/4-1
		t.fill(x+dx, y+2*dy, x+dx+1, y+2*dy+1, t.front)
		t.fill(x+2*dx, y+dy, x+2*dx+1, y+dy+1, t.front)
	}
	left, top, right, bottom := x-spread, y-spread, x+1+spread, y+1+spread
	for bit, arm := range [4][4]int{
		{0, top, right - gap, bottom}, {left + gap, top, cellWidth, bottom},
		{left, 0, right, bottom - gap}, {left, top + gap, right, cellHeight},
	} {
		if arms > 0 && arms>>bit&1 != 0 {
			t.fill(arm[0], arm[1], arm[2], arm[3], t.front)
		}
	}
	return arms > 0
}
