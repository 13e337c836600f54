package graphics

import (
	"image"
	"io"
	"os"
)

// window is the size of the terminal in cells, and of a cell in pixels.
type window struct{ cells, cell image.Point }

// measure assumes a small terminal and a small font where it is not told, since too large a picture would scroll.
func measure(out io.Writer) window {
	w := window{image.Pt(80, 24), image.Pt(6, 12)}
	file, ok := out.(*os.File)
	if !ok {
		return w
	}
	cells, pixels := sizeOf(file)
	if cells.X == 0 || cells.Y == 0 {
		return w
	}
	w.cells = cells
	if pixels.X >= cells.X && pixels.Y >= cells.Y {
		w.cell = image.Pt(pixels.X/cells.X, pixels.Y/cells.Y)
	}
	return w
}
