package main

import "slices"

// Each method here draws the glyphs of one family so that they tile, and reports whether the glyph was among them.

// quadrants has a bit a quarter, in reading order, for ▖ to ▟.
var quadrants = [...]int{4, 8, 1, 13, 9, 7, 11, 2, 6, 14}

func (t tile) block(glyph rune) bool {
	const w, h = cellWidth, cellHeight
	switch {
	case glyph == '▀':
		t.fill(0, 0, w, h/2, t.front)
	case glyph >= '▁' && glyph <= '█':
		t.fill(0, h*int('█'-glyph)/8, w, h, t.front)
	case glyph >= '▉' && glyph <= '▏':
		t.fill(0, 0, w*int('▏'-glyph+1)/8, h, t.front)
	case glyph == '▐':
		t.fill(w/2, 0, w, h, t.front)
	case glyph >= '░' && glyph <= '▓':
		t.fill(0, 0, w, h, blend(t.back, t.front, int(glyph-'░'+1)))
	case glyph == '▔':
		t.fill(0, 0, w, h/8, t.front)
	case glyph == '▕':
		t.fill(w-w/8, 0, w, h, t.front)
	case glyph >= '▖' && glyph <= '▟':
		for i := range 4 {
			if x, y := i%2*w/2, i/2*h/2; quadrants[glyph-'▖']>>i&1 != 0 {
				t.fill(x, y, x+w/2, y+h/2, t.front)
			}
		}
	default:
		return false
	}
	return true
}

func (t tile) braille(glyph rune) bool {
	if glyph < '⠀' || glyph > '⣿' {
		return false
	}
	for bit, dot := range [8][2]int{{0, 0}, {0, 1}, {0, 2}, {1, 0}, {1, 1}, {1, 2}, {0, 3}, {1, 3}} {
		if x, y := 1+dot[0]*cellWidth/2, 1+dot[1]*cellHeight/4; glyph>>bit&1 != 0 {
			t.fill(x, y, x+3, y+3, t.front)
		}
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
