package tui

import (
	"fmt"
	"slices"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/lipgloss"

	"sherd/core"
	"sherd/tui/internal/graphics"
)

// pictures decodes one preview at a time in the background, and keeps the last.
type pictures struct {
	shown    newPicture
	decoding bool
	// lines is shown as text, for the size and mark in drawnFor.
	lines    []string
	drawnFor [3]int
}

type newPicture struct {
	runs    []core.Run
	side    int
	preview core.Preview
	ok      bool
}

// want asks for the picture of a layout, for a place that is about the given number of cells across.
func (p *pictures) want(a *app, format string, runs []core.Run, across int) {
	side := 4 * across // averaging several pixels for each looks far better than sampling one
	if p.decoding || side == p.shown.side && slices.Equal(runs, p.shown.runs) {
		return
	}
	p.decoding = true
	a.start(func() tea.Msg {
		preview, ok := a.source.Preview(format, runs, side)
		return newPicture{runs, side, preview, ok}
	})
}

// marksOf labels each join with the number of the run that it starts.
func marksOf(preview core.Preview, chosen int) (marks []graphics.Mark) {
	for i, at := range preview.Joins {
		label := either(i+2 <= 9, rune('2'+i), '+')
		marks = append(marks, graphics.Mark{At: at, Label: label, Selected: i+1 == chosen})
	}
	return marks
}

// panel shows the picture of a layout, with the start of one run marked out. Without a picture it shows the first bytes.
func (p *pictures) panel(a *app, s subject, runs []core.Run, chosen, width, height int) []string {
	// While a candidate grows, its last picture stands in for the next.
	if len(runs) == 0 || len(p.shown.runs) == 0 || p.shown.runs[0].Offset != runs[0].Offset {
		return panel("Picture", nil, width, height)
	}
	if !p.shown.ok {
		return panel("First bytes of the "+s.format, hexLines(a, runs, 0, width-4, height-2), width, height)
	}
	if key := [3]int{width, height, chosen}; p.lines == nil || p.drawnFor != key {
		p.drawnFor = key
		marks := marksOf(p.shown.preview, chosen)
		p.lines = graphics.HalfBlocks(p.shown.preview.Image, marks, width-4, height-2, lipgloss.ColorProfile())
	}
	return panel(fmt.Sprintf("Picture, %d×%d", p.shown.preview.Size.X, p.shown.preview.Size.Y), p.lines, width, height)
}

// hexLines dumps the bytes around an offset of a layout, and marks that offset.
func hexLines(a *app, runs []core.Run, mark int64, width, height int) (lines []string) {
	const offsetWidth = 9
	perLine := 4
	for offsetWidth+4*2*perLine+1 <= width && perLine < 32 {
		perLine *= 2
	}
	start := max(mark/int64(perLine)-int64(height/2), 0) * int64(perLine)
	for chunk := range slices.Chunk(a.source.Read(runs, start, perLine*max(height, 0)), perLine) {
		hex, text := "", ""
		for i, b := range chunk {
			at := start + int64(i)
			marked := mark > 0 && at >= mark
			hex += either(marked && at == mark, "▶", " ") + either(marked, promising, plain).of(fmt.Sprintf("%02x", b))
			if b < ' ' || b > '~' {
				b = '.'
			}
			text += string(rune(b))
		}
		lines = append(lines, faint.of(fmt.Sprintf("%8d", start))+fit(hex, 3*perLine)+" "+faint.of(text))
		start += int64(perLine)
	}
	return lines
}
