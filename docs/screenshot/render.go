package main

import (
	"image"
	"image/color"
	"image/draw"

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

func render(rows [][]cell, columns int, colours theme, faces fonts) *image.RGBA {
	if columns == 0 {
		for _, row := range rows {
			columns = max(columns, len(row))
		}
	}
	screen := image.NewRGBA(image.Rect(0, 0, columns*cellWidth+2*margin, len(rows)*cellHeight+2*margin))
	draw.Draw(screen, screen.Rect, image.NewUniform(colours.back), image.Point{}, draw.Src)
	// Backgrounds go first, because a letter may reach into the next cell.
	for _, paint := range []func(tile, cell){
		func(t tile, _ cell) { t.fill(0, 0, cellWidth, cellHeight, t.back) },
		func(t tile, c cell) { t.glyph(c, faces) },
	} {
		for y, row := range rows {
			for x, c := range row[:min(len(row), columns)] {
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
	if c.glyph != ' ' && !t.block(c.glyph) && !t.braille(c.glyph) && !t.boxLine(c.glyph) {
		origin := fixed.P(t.corner.X, t.corner.Y+baseline)
		pen := font.Drawer{Dst: t.screen, Src: image.NewUniform(t.front), Face: faces.faceFor(c), Dot: origin}
		pen.DrawString(string(c.glyph))
	}
	if c.underline {
		t.fill(0, baseline+2, cellWidth, baseline+3, t.front)
	}
}
