package tui

import (
	"cmp"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"sherd/core"
	"sherd/phases"
)

func textColumn[Row any](name string, width int, text func(*Row) string) column[Row] {
	return column[Row]{name, width, text, func(a, b *Row) int { return strings.Compare(text(a), text(b)) }}
}

func numberColumn[Row any](name string, width int, show func(int64) string, number func(*Row) int64) column[Row] {
	text := func(r *Row) string { return show(number(r)) }
	return column[Row]{name, -width, text, func(a, b *Row) int { return cmp.Compare(number(a), number(b)) }}
}

// list is a table of subjects, with the selected one at its side where there is room.
type list[Row any] struct {
	table[Row]
	name, whenEmpty string
	rows            func(*diskMap) []Row
	subject         func(*Row) subject
	// tableWidth is what the table keeps of the width, which must be at least sideFrom for the side to be shown.
	tableWidth, sideFrom int
}

func newQueue() view {
	type row = phases.Candidate
	return &list[row]{
		name: "Queue", whenEmpty: "No header is waiting for a file.", tableWidth: 116, sideFrom: 160, subject: ofCandidate,
		rows: func(disk *diskMap) []row { return disk.Candidates },
		table: table[row]{
			id:    func(c *row) string { return c.ID },
			words: func(c *row) []string { return []string{c.ID, c.Type, string(c.State), c.Reason} },
			columns: []column[row]{
				textColumn("id", 8, func(c *row) string { return c.ID[:8] }),
				textColumn("type", 5, func(c *row) string { return c.Type }),
				textColumn("state", 10, func(c *row) string { return string(c.State) + strings.Repeat("↑", min(c.Priority, 1)) }),
				numberColumn("size", 8, bytesText, func(c *row) int64 { return c.ValidatesTo }),
				numberColumn("runs", 5, digits, func(c *row) int64 { return int64(len(c.Runs)) }),
				numberColumn("service", 8, digits, func(c *row) int64 { return c.Service }),
				textColumn("why it stopped", 0, func(c *row) string { return c.Reason }),
			},
		},
	}
}

func newFiles() view {
	type row = core.Record
	return &list[row]{
		name: "Files", whenEmpty: "No file has been recovered yet.", subject: ofFile,
		rows: func(disk *diskMap) []row { return disk.Files },
		table: table[row]{
			id: func(f *row) string { return f.Candidate },
			words: func(f *row) []string {
				return []string{f.Type, f.Extension, string(f.Status), string(f.Phase), string(f.Evidence), f.SHA256}
			},
			columns: []column[row]{
				textColumn("grade", 9, func(f *row) string { return strings.ToLower(string(f.Status)) }),
				textColumn("type", 5, func(f *row) string { return f.Extension }),
				numberColumn("size", 8, bytesText, func(f *row) int64 { return f.Size }),
				numberColumn("runs", 5, digits, func(f *row) int64 { return int64(len(f.Runs)) }),
				textColumn("in", 3, func(f *row) string { return string(f.Phase) }),
				numberColumn("offset", 13, digits, func(f *row) int64 { return f.Runs[0].Offset }),
				textColumn("evidence", 9, func(f *row) string { return string(f.Evidence) }),
				textColumn("sha256", 0, func(f *row) string { return f.SHA256 }),
			},
		},
	}
}

func (l *list[Row]) title() string { return l.name }

// split returns the width of the table.
func (l *list[Row]) split(width int) int {
	const narrowTable, wideTable = 42, 90
	switch {
	case l.sideFrom == 0:
		return min(max(width*9/20, narrowTable), wideTable)
	case width < l.sideFrom:
		return width
	}
	return l.tableWidth
}

func (l *list[Row]) follow(a *app) tea.Cmd {
	l.load(a.disk, l.rows(a.disk))
	width, height := a.bodySize()
	if row := l.current(); row != nil && l.split(width) < width {
		s := l.subject(row)
		return a.pictures.want(a, s.format, s.runs, max(width-l.split(width), height))
	}
	return nil
}

func (l *list[Row]) actions(a *app) []action {
	row := l.current()
	if row == nil {
		return l.table.actions(a)
	}
	s := l.subject(row)
	open := act("enter", "open", quietly(func() { a.detail = &detail{subject: s} }), "enter", "right", "l")
	table := l.table.actions(a)
	return slices.Concat([]action{open}, table[:2], s.actions(a), table[2:])
}

func (l *list[Row]) point(a *app, mouse tea.MouseMsg) {
	if width, _ := a.bodySize(); mouse.X < l.split(width) && l.table.point(mouse) {
		a.detail = &detail{subject: l.subject(l.current())}
	}
}

func (l *list[Row]) draw(a *app, width, height int) []string {
	left := l.split(width)
	lines := l.table.draw(l.name, l.whenEmpty, left, height)
	if left == width {
		return lines
	}
	row := l.current()
	if row == nil {
		return beside(lines, panel("Preview", nil, width-left, height))
	}
	s := l.subject(row)
	facts := append(s.facts(width-left-4), s.runLines()...)
	factsHeight := min(len(facts)+2, max(height/3, 12))
	return beside(lines, slices.Concat(
		a.pictures.panel(a, s, s.runs, -1, width-left, height-factsHeight), panel(s.headline(), facts, width-left, factsHeight)))
}
