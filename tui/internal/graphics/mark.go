package graphics

import (
	"image"
	"slices"

	"github.com/charmbracelet/x/ansi"
)

// Mark labels a point of a picture, such as a join.
type Mark struct {
	At       image.Point // in the picture's coordinates; a point outside it shows at the nearest edge
	Label    rune
	Selected bool // stands out, and hides other marks in the same place
}

// place returns where the mark lies once the picture within bounds is scaled to size.
func (m Mark) place(bounds image.Rectangle, size image.Point) image.Point {
	along := func(at, from, to int) int { return (2*min(max(at, 0), from-1) + 1) * to / (2 * from) }
	at := m.At.Sub(bounds.Min)
	return image.Pt(along(at.X, bounds.Dx(), size.X), along(at.Y, bounds.Dy(), size.Y))
}

// glyph returns the label, or a stand-in for one that would not fill exactly one cell.
func (m Mark) glyph() string {
	// Some marks have a width of their own, and still join the cell beside them.
	if label := string(m.Label); ansi.StringWidth(label) == 1 && ansi.StringWidth("x"+label+label+"x") == 4 {
		return label
	}
	return "+"
}

// highlighted returns the label in reverse video; a selected one is also bold, underlined and yellow.
func (m Mark) highlighted() string {
	if m.Selected {
		return "\x1b[1;4;7;93;40m" + m.glyph() + reset
	}
	return "\x1b[7m" + m.glyph() + reset
}

// selectedLast returns the marks in drawing order.
func selectedLast(marks []Mark) []Mark {
	plain := slices.DeleteFunc(slices.Clone(marks), func(m Mark) bool { return m.Selected })
	selected := slices.DeleteFunc(slices.Clone(marks), func(m Mark) bool { return !m.Selected })
	return append(plain, selected...)
}
