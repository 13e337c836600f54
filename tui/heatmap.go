package tui

import (
	"fmt"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"sherd/core"
)

// gutter is the width of the offsets at the left of the map.
const gutter = 9

// heatmap shows the image in reading order, from the whole of it down to single blocks.
type heatmap struct {
	// cursor is an image offset, so that it stays put when the grid or the zoom changes.
	cursor int64
	// zoom is how many times the cells were halved, and top the first row shown.
	zoom  int
	top   int64
	layer string
}

// geometry is the map at one size and zoom.
type geometry struct {
	*diskMap
	columns, rows int64
	first, end    core.Block
	// perCell is the number of blocks in a cell.
	perCell int64
}

func (h *heatmap) geometry(a *app) geometry {
	const belowMap = 2 // the legend and the cursor's line
	width, height := a.bodySize()
	g := geometry{diskMap: a.disk, columns: int64(width - 4 - gutter), rows: int64(height - 2 - belowMap)}
	g.first, g.end = g.Grid.Touched(g.Window)
	g.perCell = (int64(g.end-g.first) + g.columns*g.rows - 1) / (g.columns * g.rows)
	for range h.zoom {
		g.perCell = (g.perCell + 1) / 2
	}
	return g
}

func (g geometry) cells() int64 { return (int64(g.end-g.first) + g.perCell - 1) / g.perCell }

func (g geometry) cellAt(offset int64) int64 {
	return min(max(int64(g.Grid.BlockAt(offset)-g.first)/g.perCell, 0), g.cells()-1)
}

func (g geometry) run(cell int64) core.Run {
	first := g.first + core.Block(cell*g.perCell)
	return g.Grid.Run(first, min(first+core.Block(g.perCell), g.end))
}

func (*heatmap) title() string { return "Map" }

// follow scrolls as little as it takes to keep the cursor in view.
func (h *heatmap) follow(a *app) {
	g := h.geometry(a)
	row, lastRow := g.cellAt(h.cursor)/g.columns, (g.cells()-1)/g.columns
	h.top = max(min(max(h.top, row-g.rows+1), row, lastRow-g.rows+1), 0)
}

func (h *heatmap) actions(a *app) []action {
	g := h.geometry(a)
	move := func(cells int64) func() {
		return func() { h.cursor = g.run(min(max(g.cellAt(h.cursor)+cells, 0), g.cells()-1)).Offset }
	}
	return []action{
		act("+", "zoom in", func() { h.changeZoom(a, 1) }, "+", "="),
		act("-", "out", func() { h.changeZoom(a, -1) }),
		act("v", "layer", func() { h.changeLayer(a, 1) }), unlisted(func() { h.changeLayer(a, -1) }, "V"),
		act("g", "go to", func() {
			a.ask("Go to offset (4096, 0x1000, 1.5G, 63s):", "", func(text string) { h.goTo(a, text) })
		}),
		act("enter", "open owner", func() { h.open(a) }),
		act("←↓↑→", "move", move(1), "right", "l"), unlisted(move(-1), "left", "h"),
		unlisted(move(g.columns), "down", "j"), unlisted(move(-g.columns), "up", "k"),
		unlisted(move(g.columns*g.rows), "pgdown"), unlisted(move(-g.columns*g.rows), "pgup"),
		unlisted(move(-g.cells()), "home"), unlisted(move(g.cells()), "end", "G"),
		act("0", "whole disk", func() { h.zoom = 0 }),
	}
}

func (h *heatmap) changeZoom(a *app, by int) {
	if by < 0 || h.geometry(a).perCell > 1 {
		h.zoom = max(h.zoom+by, 0)
	}
	g := h.geometry(a)
	h.top = g.cellAt(h.cursor)/g.columns - g.rows/2
}

func (h *heatmap) currentLayer(layers []layer) int {
	return max(slices.IndexFunc(layers, func(l layer) bool { return l.name == h.layer }), 0)
}

func (h *heatmap) changeLayer(a *app, by int) {
	layers := layersOf(a.disk, a.snapshot.Types)
	h.layer = layers[(h.currentLayer(layers)+by+len(layers))%len(layers)].name
}

func (h *heatmap) goTo(a *app, text string) {
	offset, err := core.ParseSize(text)
	if window := a.disk.Window; err != nil {
		a.complain(err.Error())
	} else if offset < window.Offset || offset >= window.End() {
		a.complain(fmt.Sprintf("the map goes from offset %d to %d", window.Offset, window.End()-1))
	} else {
		h.focus(a, offset)
	}
}

// focus shows the single blocks around an offset.
func (h *heatmap) focus(a *app, offset int64) {
	for h.cursor = offset; h.geometry(a).perCell > 1; {
		h.zoom++
	}
	h.changeZoom(a, 0)
}

// owner returns what holds most of the cell under the cursor.
func (h *heatmap) owner(a *app) (subject, bool) {
	g := h.geometry(a)
	switch tile := g.Tile(g.run(g.cellAt(h.cursor))); {
	case tile.Validated > 0 && tile.Validated >= tile.Held:
		return ofFile(&g.Files[tile.File]), true
	case tile.Held > 0:
		return ofCandidate(&g.Candidates[tile.Candidate]), true
	}
	return subject{}, false
}

func (h *heatmap) open(a *app) {
	if owner, ok := h.owner(a); ok {
		a.detail = &detail{subject: owner}
	} else {
		a.complain("no file or candidate holds this cell")
	}
}

func (h *heatmap) point(a *app, mouse tea.MouseMsg) {
	g := h.geometry(a)
	x, y := int64(mouse.X-2-gutter), int64(mouse.Y-1)
	cell, before := (h.top+y)*g.columns+x, g.cellAt(h.cursor)
	if x < 0 || x >= g.columns || y < 0 || y >= g.rows || cell >= g.cells() {
		return
	}
	h.cursor = g.run(cell).Offset
	switch {
	case mouse.Button == tea.MouseButtonWheelUp:
		h.changeZoom(a, 1)
	case mouse.Button == tea.MouseButtonWheelDown:
		h.changeZoom(a, -1)
	case cell == before:
		h.open(a)
	}
}

func (h *heatmap) draw(a *app, width, height int) []string {
	g, layers := h.geometry(a), layersOf(a.disk, a.snapshot.Types)
	l, cursor := layers[h.currentLayer(layers)], g.cellAt(h.cursor)
	lines := make([]string, g.rows, g.rows+2)
	for y := range lines {
		first := (h.top + int64(y)) * g.columns
		if first >= g.cells() {
			break
		}
		lines[y] = faint.of(fmt.Sprintf("%*s ", gutter-1, bytesText(g.run(first).Offset))) +
			glyphLine(int(min(g.columns, g.cells()-first)), func(x int) glyph {
				run := g.run(first + int64(x))
				if first+int64(x) == cursor {
					return glyph{"◆", selected}
				}
				return l.paint(run, g.Tile(run))
			})
	}
	title := fmt.Sprintf("Map of %s: %s a cell", l.name, bytesText(g.perCell*g.Grid.BlockSize))
	if g.perCell == 1 {
		title += ", single blocks"
	}
	return panel(title, append(lines, legend(l.legend), h.describeCursor(a, g, l)), width, height)
}

func (h *heatmap) describeCursor(a *app, g geometry, l layer) string {
	run := g.run(g.cellAt(h.cursor))
	tile := g.Tile(run)
	what := map[glyph]string{
		unreadGlyph: "not read yet", unreadableGlyph: "unreadable", blankGlyph: "blank", dataGlyph: "other data",
	}[background(tile)]
	if owner, ok := h.owner(a); ok {
		what = owner.headline()
	}
	return fmt.Sprintf("◆ %s offset %d, block %d: %s", l.paint(run, tile), run.Offset, g.Grid.BlockAt(run.Offset), what)
}
