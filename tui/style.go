package tui

import (
	"strconv"
	"strings"
	"sync"

	"github.com/charmbracelet/lipgloss"
	"github.com/charmbracelet/x/ansi"
	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"sherd/tui/internal/graphics"
)

// ink is a style whose escape codes are worked out once, since a map has thousands of cells.
type ink struct{ codes func() (on, off string) }

func newInk(style lipgloss.Style) *ink {
	return &ink{sync.OnceValues(func() (on, off string) {
		on, off, _ = strings.Cut(style.Render("#"), "#")
		return on, off
	})}
}

func (i *ink) of(text string) string {
	on, off := i.codes()
	return on + text + off
}

func coloured(of256, of16 string) lipgloss.Style {
	return lipgloss.NewStyle().Foreground(lipgloss.CompleteColor{TrueColor: of256, ANSI256: of256, ANSI: of16})
}

// The colours are mid-tones that read on light and dark backgrounds, and stay apart for colour-blind readers. No
// state is told by colour alone: each has a glyph or a word too.
var (
	validated   = newInk(coloured("32", "12"))
	reassembled = newInk(coloured("169", "13"))
	promising   = newInk(coloured("172", "3"))
	faint       = newInk(coloured("244", "8"))
	plain       = newInk(lipgloss.NewStyle())
	strong      = newInk(lipgloss.NewStyle().Bold(true))
	selected    = newInk(lipgloss.NewStyle().Reverse(true))
	current     = newInk(coloured("32", "12").Bold(true).Reverse(true))
	alarm       = newInk(coloured("172", "3").Bold(true).Reverse(true))
	green       = newInk(coloured("35", "2"))
	typeInks    = []*ink{validated, promising, green, reassembled, newInk(coloured("37", "6")), newInk(coloured("160", "1"))}
)

// panel frames lines in a titled box of exactly the given size.
func panel(title string, lines []string, width, height int) []string {
	title = ansi.Truncate(title, width-6, "…")
	rows := make([]string, 0, height)
	rows = append(rows, faint.of("╭─ ")+strong.of(title)+faint.of(" "+strings.Repeat("─", width-5-ansi.StringWidth(title))+"╮"))
	left, right := faint.of("│")+" ", " "+faint.of("│")
	body := make([]string, max(height-2, 0))
	copy(body, lines)
	for _, line := range body {
		rows = append(rows, left+fit(line, width-4)+right)
	}
	return append(rows, faint.of("╰"+strings.Repeat("─", width-2)+"╯"))
}

// beside puts two blocks of equally many lines side by side.
func beside(left, right []string) []string {
	lines := make([]string, len(left))
	for i := range lines {
		lines[i] = left[i] + right[i]
	}
	return lines
}

// fit cuts or pads a line to a width.
func fit(line string, width int) string {
	have := cells(line)
	if have > width {
		line = ansi.Truncate(line, width, "…")
		have = ansi.StringWidth(line)
	}
	return line + strings.Repeat(" ", max(width-have, 0))
}

// cells is the width of a line. Nearly all lines hold only narrow characters, which are much quicker to count.
func cells(line string) (width int) {
	const firstWide = 0x2e80
	inCode := false
	for _, r := range line {
		switch {
		case inCode:
			inCode = r != 'm'
		case r == ansi.ESC:
			inCode = true
		case r >= firstWide || r >= 0x300 && r < 0x2000 || r >= 0x2300 && r < 0x2400 || r >= 0x2600 && r < 0x2800:
			return ansi.StringWidth(line)
		default:
			width++
		}
	}
	return width
}

// spread puts one text at the left of a line and another at its right.
func spread(left, right string, width int) string {
	return fit(left, max(width-cells(right), 0)) + right
}

// wrapped breaks a text into lines under a label.
func wrapped(label, text string, width int) []string {
	lines := strings.Split(ansi.Wrap(text, max(width-len(label), 8), ""), "\n")
	for i := range lines {
		lines[i] = faint.of(label) + lines[i]
		label = strings.Repeat(" ", len(label))
	}
	return lines
}

var printable = graphics.Printable

func either[T any](condition bool, ifSo, ifNot T) T {
	if condition {
		return ifSo
	}
	return ifNot
}

func digits(n int64) string { return strconv.FormatInt(n, 10) }

func bytesText(n int64) string { return humanize.IBytes(uint64(n)) }

func countText[N int | int64](n N) string { return humanize.Comma(int64(n)) }

func countOf[N int | int64](n N, noun string) string {
	return countText(n) + " " + english.PluralWord(int(n), noun, "")
}

// glyph is one cell of a map.
type glyph struct {
	text string
	ink  *ink
}

func (g glyph) String() string { return g.ink.of(g.text) }

// glyphLine renders cells with one escape code for each stretch of one ink.
func glyphLine(width int, at func(x int) glyph) string {
	var line strings.Builder
	var last *ink
	var on, off string
	for x := range width {
		g := at(x)
		if g.ink != last {
			line.WriteString(off)
			on, off = g.ink.codes()
			line.WriteString(on)
			last = g.ink
		}
		line.WriteString(g.text)
	}
	return line.String() + off
}
