package tui

import (
	"strings"

	"github.com/charmbracelet/lipgloss"

	"sherd/phases"
)

// shade is one state of the coverage map.
type shade struct {
	name, glyph string
	style       lipgloss.Style
	bytes       func(phases.Cell) int64
}

var shades = []shade{
	{"validated", "█", validatedStyle, func(c phases.Cell) int64 { return c.Validated }},
	{"reassembled", "▓", reassembledStyle, func(c phases.Cell) int64 { return c.Reassembled }},
	{"promising", "▒", promisingStyle, func(c phases.Cell) int64 { return c.Promising }},
	{"other data", "░", faintStyle, func(c phases.Cell) int64 {
		return c.Surveyed - c.Blank - c.Validated - c.Reassembled - c.Promising
	}},
	{"blank", "·", faintStyle, func(c phases.Cell) int64 { return c.Blank }},
	{"unread", " ", faintStyle, func(c phases.Cell) int64 { return c.Size - c.Surveyed }},
}

// coverageMap draws the image in reading order. Each character shows the state that most of its bytes are in.
func coverageMap(cells []phases.Cell, width, height int) []string {
	lines := make([]string, height)
	for y := range lines {
		var line strings.Builder
		for x := 0; x < width; {
			current, start := shadeAt(cells, y*width+x, width*height), x
			for x < width && shadeAt(cells, y*width+x, width*height) == current {
				x++
			}
			line.WriteString(current.style.Render(strings.Repeat(current.glyph, x-start)))
		}
		lines[y] = line.String()
	}
	return lines
}

func shadeAt(cells []phases.Cell, place, places int) *shade {
	first := place * len(cells) / places
	cells = cells[first:max((place+1)*len(cells)/places, first+1)]
	var best *shade
	var most int64
	for i := range shades {
		var total int64
		for _, cell := range cells {
			total += shades[i].bytes(cell)
		}
		if best == nil || total > most {
			best, most = &shades[i], total
		}
	}
	return best
}

func coverageLegend() string {
	var entries []string
	for _, s := range shades {
		if s.glyph != " " {
			entries = append(entries, s.style.Render(s.glyph)+" "+s.name)
		}
	}
	return strings.Join(entries, "   ")
}
