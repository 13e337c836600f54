package main

import "testing"

func TestColoursCarryOverLinesAndBlocksTile(t *testing.T) {
	rows := parse("\x1b[38;5;196m█▀\n\x1b[48;2;255;0;0m▄\x1b[0;7;38;2;255;0;0m \n")
	screen := render(rows, fonts{})
	for y := range 2 * cellHeight {
		for x := range 2 * cellWidth {
			want := hex(0xff0000)
			if x >= cellWidth && y >= cellHeight/2 && y < cellHeight {
				want = plain.back
			}
			if got := screen.RGBAAt(margin+x, margin+y); got != want {
				t.Fatalf("pixel %d,%d is %v", x, y, got)
			}
		}
	}
}
