package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
)

// column is one column of a table of rows of type Row.
type column[Row any] struct {
	name string
	// width is negative for text that is set to the right, and 0 for the column that takes the rest.
	width   int
	text    func(*Row) string
	compare func(a, b *Row) int
}

// table is a list that sorts and filters. Its selection is an id, so it stays on its row while rows move.
type table[Row any] struct {
	columns []column[Row]
	id      func(*Row) string
	// words is what the filter looks in.
	words func(*Row) []string

	// sortBy is 1 more than the column's place, or 0 for the rows' own order.
	sortBy   int
	reversed bool
	filter   string

	disk     *diskMap // that shown was made from
	all      int
	shown    []*Row
	selected string
	at, top  int
	height   int
}

// load takes the rows of a disk map, unless it has them.
func (t *table[Row]) load(disk *diskMap, rows []Row) {
	if t.disk == disk {
		return
	}
	t.disk = disk
	t.all, t.shown = len(rows), t.shown[:0]
	terms := strings.Fields(strings.ToLower(t.filter))
	for i := range rows {
		lacks := func(term string) bool {
			return !strings.Contains(strings.ToLower(strings.Join(t.words(&rows[i]), " ")), term)
		}
		if !slices.ContainsFunc(terms, lacks) {
			t.shown = append(t.shown, &rows[i])
		}
	}
	if t.sortBy > 0 {
		compare := t.columns[t.sortBy-1].compare
		slices.SortFunc(t.shown, func(a, b *Row) int { return cmp.Or(compare(a, b), strings.Compare(t.id(a), t.id(b))) })
	}
	if t.reversed {
		slices.Reverse(t.shown)
	}
	if at := slices.IndexFunc(t.shown, func(row *Row) bool { return t.id(row) == t.selected }); at >= 0 {
		t.at = at
	}
	t.moveTo(t.at)
}

func (t *table[Row]) moveTo(at int) {
	t.at = max(min(at, len(t.shown)-1), 0)
	if len(t.shown) > 0 {
		t.selected = t.id(t.shown[t.at])
	}
}

func (t *table[Row]) current() *Row {
	if len(t.shown) == 0 {
		return nil
	}
	return t.shown[t.at]
}

func (t *table[Row]) actions(a *app) []action {
	move := func(rows int) func() tea.Cmd { return quietly(func() { t.moveTo(t.at + rows) }) }
	rearrange := func(change func()) func() tea.Cmd { return quietly(func() { change(); t.disk = nil }) }
	return []action{
		act("/", "filter", quietly(func() {
			a.ask("Filter:", t.filter, func(text string) tea.Cmd { return rearrange(func() { t.filter = text })() })
		})),
		act("s", "sort", rearrange(func() { t.sortBy = (t.sortBy + 1) % (len(t.columns) + 1) })),
		act("S", "reverse", rearrange(func() { t.reversed = !t.reversed })),
		act("↓↑", "move", move(1), "down", "j"), unlisted(move(-1), "up", "k"),
		unlisted(move(t.height), "pgdown"), unlisted(move(-t.height), "pgup"),
		unlisted(move(-len(t.shown)), "home", "g"), unlisted(move(len(t.shown)), "end", "G"),
		act("esc", "clear the filter", rearrange(func() { t.filter = "" })),
	}
}

// point takes the mouse, and reports a click on the row that was selected already.
func (t *table[Row]) point(mouse tea.MouseMsg) (again bool) {
	const wheelRows, firstRow, firstColumn = 3, 2, 4
	switch at := t.top + mouse.Y - firstRow; {
	case mouse.Button == tea.MouseButtonWheelUp:
		t.moveTo(t.at - wheelRows)
	case mouse.Button == tea.MouseButtonWheelDown:
		t.moveTo(t.at + wheelRows)
	case mouse.Y == firstRow-1:
		x := mouse.X - firstColumn
		for i, c := range t.columns {
			x -= max(c.width, -c.width) + 1
			if x < 0 || c.width == 0 {
				t.sortBy, t.reversed = i+1, t.sortBy == i+1 && !t.reversed
				t.disk = nil
				break
			}
		}
	case mouse.Y >= firstRow && mouse.Y < firstRow+t.height && at < len(t.shown):
		again = at == t.at
		t.moveTo(at)
	}
	return again
}

func (t *table[Row]) draw(name, whenEmpty string, width, height int) []string {
	t.height = height - 3
	t.top = max(min(max(t.top, t.at-t.height+1), t.at, len(t.shown)-t.height), 0)
	line := func(marker string, text func(i int) string) string {
		for i, c := range t.columns {
			if cells(marker)+max(c.width, -c.width) > width-4 {
				break
			}
			switch {
			case c.width < 0:
				marker += fmt.Sprintf("%*s ", -c.width, text(i))
			case c.width > 0:
				marker += fit(text(i), c.width) + " "
			default:
				marker += text(i)
			}
		}
		return fit(marker, width-4)
	}
	arrow := either(t.reversed, "▾", "▴")
	heading := func(i int) string { return t.columns[i].name + either(i+1 == t.sortBy, arrow, "") }
	lines := []string{faint.of(line("  ", heading))}
	for at := t.top; at < min(t.top+t.height, len(t.shown)); at++ {
		text := func(i int) string { return t.columns[i].text(t.shown[at]) }
		if at == t.at {
			lines = append(lines, selected.of(line("▶ ", text)))
		} else {
			lines = append(lines, line("  ", text))
		}
	}
	title := fmt.Sprintf("%s: %s", name, countText(t.all))
	if t.filter != "" {
		title = fmt.Sprintf("%s: %s of %s match %q", name, countText(len(t.shown)), countText(t.all), t.filter)
		whenEmpty = "Nothing matches. esc clears the filter."
	}
	if len(t.shown) == 0 {
		lines = append(lines, "", "  "+faint.of(whenEmpty))
	}
	return panel(title, lines, width, height)
}
