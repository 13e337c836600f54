package tui

import (
	"strings"
	"unicode"

	"github.com/charmbracelet/lipgloss"
	"github.com/charmbracelet/x/ansi"
	"github.com/dustin/go-humanize"
)

// Blue, orange and purple stay apart for colour-blind readers, and every state also has a glyph of its own.
var (
	validatedStyle   = lipgloss.NewStyle().Foreground(lipgloss.AdaptiveColor{Light: "25", Dark: "39"})
	reassembledStyle = lipgloss.NewStyle().Foreground(lipgloss.AdaptiveColor{Light: "90", Dark: "213"})
	promisingStyle   = lipgloss.NewStyle().Foreground(lipgloss.AdaptiveColor{Light: "166", Dark: "214"})
	faintStyle       = lipgloss.NewStyle().Foreground(lipgloss.AdaptiveColor{Light: "243", Dark: "245"})
	strongStyle      = lipgloss.NewStyle().Bold(true)
	currentStyle     = validatedStyle.Bold(true).Reverse(true)
)

// panel frames lines in a titled box of exactly the given size.
func panel(title string, lines []string, width, height int) string {
	title = ansi.Truncate(title, width-5, "…")
	rows := []string{faintStyle.Render("╭─ ") + strongStyle.Render(title) +
		faintStyle.Render(" "+strings.Repeat("─", width-5-ansi.StringWidth(title))+"╮")}
	side := faintStyle.Render("│")
	for i := range height - 2 {
		line := ""
		if i < len(lines) {
			line = lines[i]
		}
		rows = append(rows, side+" "+fit(line, width-4)+" "+side)
	}
	return strings.Join(append(rows, faintStyle.Render("╰"+strings.Repeat("─", width-2)+"╯")), "\n")
}

// fit cuts or pads a line to a width.
func fit(line string, width int) string {
	line = ansi.Truncate(line, width, "…")
	return line + strings.Repeat(" ", max(width-ansi.StringWidth(line), 0))
}

// spread puts one text at the left of a line and another at its right.
func spread(left, right string, width int) string {
	return fit(left, max(width-ansi.StringWidth(right), 0)) + right
}

// printable keeps a file name from sending commands to the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

func bytesText(n int64) string { return humanize.IBytes(uint64(n)) }
