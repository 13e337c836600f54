package tui

import (
	"fmt"
	"slices"

	"sherd/core"
)

func (*detail) leftWidth(width int) int { return min(max(width*2/5, 43), 76) }

func (d *detail) draw(a *app, width, height int) []string {
	const roomy, hexHeight = 36, 12
	left := d.leftWidth(width)
	j := d.choicePoint()
	facts := d.facts(left - 4)
	if d.file != nil && height >= roomy {
		facts = append(facts, wrapped("path     ", printable(d.file.Path), left-4)...)
	}
	factsHeight := min(len(facts)+2, max(height/4, 6))
	choicesHeight := min(max(len(j.choices), 2)+2, (height-factsHeight)/2)
	runsHeight := min(height-factsHeight-choicesHeight, max(len(d.runs)+5, height/3))
	choicesHeight = height - factsHeight - runsHeight
	d.rows = map[int]func(){}
	column := slices.Concat(
		panel(d.headline(), facts, left, factsHeight),
		panel("Blockvector", d.vectorLines(left-4, runsHeight-2, factsHeight+1), left, runsHeight),
		d.choicesPanel(j, left, choicesHeight, factsHeight+runsHeight+1))

	right := width - left
	if d.showHex {
		return beside(column, d.hexPanel(a, j, right, height))
	}
	picture := a.pictures.panel(a, d.subject, d.layout(), d.place, right, either(height >= roomy, height-hexHeight, height))
	if height >= roomy {
		picture = append(picture, d.hexPanel(a, j, right, hexHeight)...)
	}
	return beside(column, picture)
}

// vectorLines lists the runs, under a strip that shows their places on the disk. firstRow is its line in the view.
func (d *detail) vectorLines(width, height, firstRow int) []string {
	const wide = 60
	grid := d.disk.Grid
	row := func(marker, number, at, actual, apparent, blocks, score string) string {
		if width < wide {
			return fmt.Sprintf("%s%-3s %9s %9s %6s %6s", marker, number, actual, apparent, blocks, score)
		}
		return fmt.Sprintf("%s%-3s %11s %12s %12s %8s %8s", marker, number, at, actual, apparent, blocks, score)
	}
	lines := []string{d.strip(width), faint.of(row("  ", "run", "from byte", "actual", "apparent", "blocks", "score"))}
	top := max(min(d.place-(height-2)/2, d.places()-(height-2)), 0)
	var at int64
	for place := range min(top+height-2, d.places()) {
		text := fmt.Sprintf("end  frontier at byte %d", d.size)
		if place < len(d.runs) {
			first, end := grid.Touched(d.runs[place])
			apparent, score := "covered", ""
			if d.candidate != nil {
				apparent = digits(d.disk.Apparent(first))
			}
			if i := slices.IndexFunc(d.joins, func(j core.Join) bool { return j.At == at }); i >= 0 {
				score = fmt.Sprintf("%+.0f", d.joins[i].Odds) + either(d.joins[i].ByOperator, "*", "")
			}
			text = row("", digits(int64(place+1)), digits(at), digits(int64(first)), apparent, digits(int64(end-first)), score)
			at += d.runs[place].Length
		}
		if place < top {
			continue
		}
		d.rows[firstRow+len(lines)] = func() { d.selectAt(place, 0) }
		lines = append(lines, listLine(text, place == d.place, width))
	}
	return lines
}

func listLine(text string, isSelected bool, width int) string {
	if isSelected {
		return selected.of(fit("▶ "+text, width))
	}
	return "  " + text
}

// strip draws the whole disk as a line, with each run's number at its place.
func (d *detail) strip(width int) string {
	window, line := d.disk.Window, slices.Repeat([]glyph{{"─", faint}}, width)
	for i, run := range d.runs {
		x := min(max(int(float64(run.Offset-window.Offset)/float64(window.Length)*float64(width)), 0), width-1)
		for x < width-1 && line[x].ink != faint && len(d.runs) < width/2 {
			x++ // runs that lie close together are still told apart
		}
		line[x] = glyph{either(i < 9, digits(int64(i+1)), "+"), reassembled}
	}
	return glyphLine(width, func(x int) glyph { return line[x] })
}

func (d *detail) choicesPanel(j choicePoint, width, height, firstRow int) []string {
	var lines []string
	for i := max(d.choice-(height-3), 0); i < len(j.choices); i++ {
		choice := j.choices[i]
		text := fmt.Sprintf("offset %-11d", choice.Offset)
		if j.scored {
			text += fmt.Sprintf(" %+6.1f bits", choice.Odds)
		}
		ruled := slices.IndexFunc(d.decisions, func(r core.Decision) bool { return r.At == j.at && r.Offset == choice.Offset })
		switch {
		case ruled >= 0:
			text += either(d.decisions[ruled].Accepted, " accepted", " rejected")
		case j.taken && i == 0:
			text += " taken"
		}
		d.rows[firstRow+len(lines)] = func() { d.selectAt(d.place, i) }
		lines = append(lines, listLine(text, i == d.choice && (j.taken || d.placed), width-4))
	}
	switch {
	case d.place == 0:
		return panel("Alternatives", []string{faint.of("The first run starts at the header.")}, width, height)
	case len(j.choices) == 0:
		lines = []string{faint.of("No block has fitted here so far."), faint.of("g joins to an offset of your own.")}
	case len(j.choices) == 1 && j.taken:
		lines = append(lines, faint.of("  No other block came close."))
	}
	return panel(fmt.Sprintf("Alternatives at byte %d", j.at), lines, width, height)
}

// hexPanel shows the bytes on both sides of the selected join. At the frontier, what follows is the disk's next bytes.
func (d *detail) hexPanel(a *app, j choicePoint, width, height int) []string {
	runs := d.layout()
	mark, title := j.at, fmt.Sprintf("Bytes at %d", j.at)
	if d.place > 0 && d.place == len(d.runs) && slices.Equal(runs, d.runs) {
		runs = d.through(d.size, runs[len(runs)-1].End())
		mark, title = d.size, fmt.Sprintf("Bytes at the frontier, %d", d.size)
	}
	return panel(title, hexLines(a, runs, mark, width-4, height-2), width, height)
}
