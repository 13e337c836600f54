package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
)

// arrangement decides which rows a list shows, and in what order.
type arrangement struct {
	disk *diskMap
	// sortBy is 1 more than the column's place, or 0 for the rows' own order.
	sortBy   int
	reversed bool
	filter   string
}

// list is a table of subjects that sorts and filters, with the selected one at its side where there is room. The
// selection is an id, so it stays on its row while rows move.
type list[Row any] struct {
	name, whenEmpty string
	// tableWidth is what the table keeps of the width, which must be at least sideFrom for the side to be shown.
	tableWidth, sideFrom int
	columns              []column[Row]
	rows                 func(*diskMap) []Row
	subject              func(*Row) subject
	id                   func(*Row) string
	// words is what the filter looks in.
	words func(*Row) []string

	arrangement
	// loaded is what shown was made from.
	loaded   arrangement
	all      int
	shown    []*Row
	selected string
	at, top  int
	height   int
}

func (l *list[Row]) title() string { return l.name }

// split returns the width of the table.
func (l *list[Row]) split(width int) int {
	const narrowTable, wideTable = 42, 90
	if l.sideFrom == 0 {
		return min(max(width*9/20, narrowTable), wideTable)
	}
	return either(width < l.sideFrom, width, l.tableWidth)
}

func (l *list[Row]) follow(a *app) {
	l.disk = a.disk
	if l.loaded != l.arrangement {
		l.load(l.rows(a.disk))
	}
	width, height := a.bodySize()
	if len(l.shown) > 0 && l.split(width) < width {
		s := l.current()
		a.pictures.want(a, s.format, s.runs, max(width-l.split(width), height))
	}
}

func (l *list[Row]) load(rows []Row) {
	l.loaded = l.arrangement
	l.all, l.shown = len(rows), l.shown[:0]
	terms := strings.Fields(strings.ToLower(l.filter))
	for i := range rows {
		lacks := func(term string) bool {
			return !strings.Contains(strings.ToLower(strings.Join(l.words(&rows[i]), " ")), term)
		}
		if !slices.ContainsFunc(terms, lacks) {
			l.shown = append(l.shown, &rows[i])
		}
	}
	if l.sortBy > 0 {
		compare := l.columns[l.sortBy-1].compare
		slices.SortFunc(l.shown, func(a, b *Row) int { return cmp.Or(compare(a, b), strings.Compare(l.id(a), l.id(b))) })
	}
	if l.reversed {
		slices.Reverse(l.shown)
	}
	if at := slices.IndexFunc(l.shown, func(row *Row) bool { return l.id(row) == l.selected }); at >= 0 {
		l.at = at
	}
	l.moveTo(l.at)
}

func (l *list[Row]) moveTo(at int) {
	l.at = max(min(at, len(l.shown)-1), 0)
	if len(l.shown) > 0 {
		l.selected = l.id(l.shown[l.at])
	}
}

// current is the selected subject. Some row must be shown.
func (l *list[Row]) current() subject { return l.subject(l.shown[l.at]) }

func (l *list[Row]) open(a *app) { a.detail = &detail{subject: l.current()} }

func (l *list[Row]) actions(a *app) []action {
	move := func(rows int) func() { return func() { l.moveTo(l.at + rows) } }
	setFilter := func(text string) { l.filter = text }
	actions := []action{
		act("/", "filter", func() { a.ask("Filter:", l.filter, setFilter) }),
		act("s", "sort", func() { l.sortBy = (l.sortBy + 1) % (len(l.columns) + 1) }),
	}
	if len(l.shown) > 0 {
		open := act("enter", "open", func() { l.open(a) }, "enter", "right", "l")
		actions = slices.Concat([]action{open}, actions, l.current().actions(a))
	}
	return append(actions,
		act("S", "reverse", func() { l.reversed = !l.reversed }),
		act("↓↑", "move", move(1), "down", "j"), unlisted(move(-1), "up", "k"),
		unlisted(move(l.height), "pgdown"), unlisted(move(-l.height), "pgup"),
		unlisted(move(-len(l.shown)), "home", "g"), unlisted(move(len(l.shown)), "end", "G"),
		act("esc", "clear the filter", func() { setFilter("") }))
}

func (l *list[Row]) point(a *app, mouse tea.MouseMsg) {
	const wheelRows, firstRow, firstColumn = 3, 2, 4
	width, _ := a.bodySize()
	switch at := l.top + mouse.Y - firstRow; {
	case mouse.X >= l.split(width):
	case mouse.Button == tea.MouseButtonWheelUp:
		l.moveTo(l.at - wheelRows)
	case mouse.Button == tea.MouseButtonWheelDown:
		l.moveTo(l.at + wheelRows)
	case mouse.Y == firstRow-1:
		x := mouse.X - firstColumn
		for i, c := range l.columns {
			x -= max(c.width, -c.width) + 1
			if x < 0 || c.width == 0 {
				l.sortBy, l.reversed = i+1, l.sortBy == i+1 && !l.reversed
				break
			}
		}
	case mouse.Y >= firstRow && mouse.Y < firstRow+l.height && at < len(l.shown):
		if at == l.at {
			l.open(a)
		}
		l.moveTo(at)
	}
}

func (l *list[Row]) draw(a *app, width, height int) []string {
	left := l.split(width)
	table, right := l.drawTable(left, height), width-left
	switch {
	case right == 0:
		return table
	case len(l.shown) == 0:
		return beside(table, panel("Preview", nil, right, height))
	}
	s := l.current()
	facts := append(s.facts(right-4), s.runLines()...)
	factsHeight := min(len(facts)+2, max(height/3, 12))
	picture := a.pictures.panel(a, s, s.runs, -1, right, height-factsHeight)
	return beside(table, append(picture, panel(s.headline(), facts, right, factsHeight)...))
}

func (l *list[Row]) drawTable(width, height int) []string {
	l.height = height - 3
	l.top = max(min(max(l.top, l.at-l.height+1), l.at, len(l.shown)-l.height), 0)
	room := width - 4 - len("  ") // beside the selection's marker
	line := func(text func(i int) string) (row string) {
		for i, c := range l.columns {
			if cells(row)+max(c.width, -c.width) > room {
				break
			}
			switch {
			case c.width < 0:
				row += fmt.Sprintf("%*s ", -c.width, text(i))
			case c.width > 0:
				row += fit(text(i), c.width) + " "
			default:
				row += text(i)
			}
		}
		return fit(row, room)
	}
	arrow := either(l.reversed, "▾", "▴")
	heading := func(i int) string { return l.columns[i].name + either(i+1 == l.sortBy, arrow, "") }
	lines := []string{faint.of("  " + line(heading))}
	for at := l.top; at < min(l.top+l.height, len(l.shown)); at++ {
		text := func(i int) string { return l.columns[i].text(l.shown[at]) }
		lines = append(lines, listLine(line(text), at == l.at, width-4))
	}
	title := fmt.Sprintf("%s: %s", l.name, countText(l.all))
	if l.filter != "" {
		title = fmt.Sprintf("%s: %s of %s match %q", l.name, countText(len(l.shown)), countText(l.all), l.filter)
	}
	if len(l.shown) == 0 {
		lines = append(lines, "", "  "+faint.of(either(l.filter == "", l.whenEmpty, "Nothing matches. esc clears the filter.")))
	}
	return panel(title, lines, width, height)
}
