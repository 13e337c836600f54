// Package graphics shows pictures on a terminal: as half blocks anywhere, and as kitty or sixel graphics where the
// terminal has them.
package graphics

import (
	"image"

	"github.com/muesli/termenv"
)

const reset = "\x1b[0m"

// HalfBlocks fits and centres the picture, which may be nil, in exactly rows lines of columns cells, with each
// mark's label in reverse video. Under termenv.Ascii it writes no escape codes: the picture is drawn in shades, and
// the selected label stands in brackets.
func HalfBlocks(picture *image.RGBA, marks []Mark, columns, rows int, profile termenv.Profile) []string {
	lines := make([]string, max(rows, 0))
	if columns <= 0 || rows <= 0 {
		return lines
	}
	scaled, labels := &image.RGBA{}, make([]string, columns*rows)
	if picture != nil && !picture.Rect.Empty() {
		size := fit(picture.Rect.Size(), image.Pt(columns, 2*rows))
		corner := image.Pt((columns-size.X)/2, (2*rows-size.Y)/4*2)
		scaled = scale(picture, size)
		scaled.Rect = scaled.Rect.Add(corner)
		for _, mark := range selectedLast(marks) {
			at := mark.place(picture.Rect, size).Add(corner)
			putLabel(labels[at.Y/2*columns:][:columns], at.X, mark, profile)
		}
	}
	line := pen{profile: profile, front: transparent, back: transparent}
	for row := range lines {
		for x, label := range labels[row*columns:][:columns] {
			if label != "" {
				line.resetColours()
				line.out = append(line.out, label...)
			} else {
				line.cell(inkAt(scaled, x, 2*row, profile), inkAt(scaled, x, 2*row+1, profile))
			}
		}
		line.resetColours()
		lines[row], line.out = string(line.out), line.out[:0]
	}
	return lines
}

func putLabel(row []string, x int, mark Mark, profile termenv.Profile) {
	switch {
	case profile != termenv.Ascii:
		row[x] = mark.highlighted()
	case mark.Selected:
		row[max(x-1, 0)], row[min(x+1, len(row)-1)] = "[", "]"
		fallthrough
	default:
		row[x] = mark.glyph()
	}
}

// pen writes a line of cells, and names a colour only when it changes.
type pen struct {
	out         []byte
	profile     termenv.Profile
	front, back ink
}

func (p *pen) cell(top, bottom ink) {
	switch {
	case top == transparent && bottom == transparent:
		p.resetColours()
		p.out = append(p.out, ' ')
	case p.profile == termenv.Ascii:
		p.out = append(p.out, shade(top, bottom)...)
	case top == bottom:
		p.write(" ", p.front, top)
	case top == transparent:
		p.write("▄", bottom, transparent)
	default:
		p.write("▀", top, bottom)
	}
}

func (p *pen) write(glyph string, front, back ink) {
	if front != p.front {
		p.out = front.appendSGR(p.out, foreground, p.profile)
	}
	if back != p.back {
		p.out = back.appendSGR(p.out, background, p.profile)
	}
	p.out, p.front, p.back = append(p.out, glyph...), front, back
}

func (p *pen) resetColours() {
	if p.front != transparent || p.back != transparent {
		p.out, p.front, p.back = append(p.out, reset...), transparent, transparent
	}
}

// shade gives black a dot, so that it differs from a part of the picture that is missing.
func shade(top, bottom ink) string {
	if top == transparent || bottom == transparent {
		top = max(top, bottom)
		bottom = top
	}
	shades := [...]string{"·", "░", "▒", "▓", "█"}
	return shades[int(top+bottom)*len(shades)/512]
}
