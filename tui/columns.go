package tui

import (
	"cmp"
	"strings"

	"sherd/core"
	"sherd/phases"
)

// column is one column of a list of rows of type Row.
type column[Row any] struct {
	name string
	// width is negative for text that is set to the right, and 0 for the column that takes the rest.
	width   int
	text    func(*Row) string
	compare func(a, b *Row) int
}

func textColumn[Row any](name string, width int, text func(*Row) string) column[Row] {
	return column[Row]{name, width, text, func(a, b *Row) int { return strings.Compare(text(a), text(b)) }}
}

func numberColumn[Row any](name string, width int, show func(int64) string, number func(*Row) int64) column[Row] {
	text := func(r *Row) string { return show(number(r)) }
	return column[Row]{name, -width, text, func(a, b *Row) int { return cmp.Compare(number(a), number(b)) }}
}

func newQueue() view {
	type row = phases.Candidate
	return &list[row]{
		name: "Queue", whenEmpty: "No header is waiting for a file.", tableWidth: 116, sideFrom: 160, subject: ofCandidate,
		rows:  func(disk *diskMap) []row { return disk.Candidates },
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
	}
}

func newFiles() view {
	type row = core.Record
	return &list[row]{
		name: "Files", whenEmpty: "No file has been recovered yet.", subject: ofFile,
		rows: func(disk *diskMap) []row { return disk.Files },
		id:   func(f *row) string { return f.Candidate },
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
	}
}
