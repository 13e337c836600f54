package ifd

import (
	"strings"

	"sherd/core"
)

// Directory is the entries of a table by tag. It keeps no content, so a validator may hold it while its values arrive.
type Directory struct {
	Dialect
	// Fields holds the last entry of each tag. It leaves out those of no known type, which Malformed counts.
	Fields    map[Tag]Entry
	Malformed int64
	// End is that of the table and all its values, and Next the offset of the next directory.
	End, Next int64
}

// Parse reads the table's entries.
func (t Table) Parse() *Directory {
	d := &Directory{Dialect: t.Dialect, Fields: map[Tag]Entry{}, End: t.End(), Next: t.Next()}
	for e := range t.Entries() {
		if e.Run == (core.Run{}) {
			d.Malformed++
			continue
		}
		d.Fields[e.Tag] = e
		d.End = max(d.End, e.End())
	}
	return d
}

// Has reports a field with at least one value.
func (d *Directory) Has(t Tag) bool { return d.Fields[t].Count > 0 }

// Item returns one of a field's integers, or zero.
func (d *Directory) Item(content core.Content, t Tag, index int64) int64 {
	f := d.Fields[t]
	if index >= f.Count {
		return 0
	}
	size := typeSizes[f.Type]
	return d.Number(content.Bytes(f.Offset+index*size, int(size)))
}

// Value returns a field's first integer, or the default if there is no such field.
func (d *Directory) Value(content core.Content, t Tag, otherwise int64) int64 {
	if !d.Has(t) {
		return otherwise
	}
	return d.Item(content, t, 0)
}

// Head returns up to n bytes of a field.
func (d *Directory) Head(content core.Content, t Tag, n int64) []byte {
	return content.Bytes(d.Fields[t].Offset, int(min(d.Fields[t].Length, n)))
}

// StartsWith reports a field that starts with a text, in either case.
func (d *Directory) StartsWith(content core.Content, t Tag, text string) bool {
	return strings.EqualFold(string(d.Head(content, t, int64(len(text)))), text)
}

// Ratios returns up to n of a field's RATIONAL values. One whose denominator is zero is infinite, or not a number.
func (d *Directory) Ratios(content core.Content, t Tag, n int64) (values []float64) {
	for data := d.Head(content, t, 8*n); len(data) >= 8; data = data[8:] {
		values = append(values, float64(d.Number(data[:4]))/float64(d.Number(data[4:8])))
	}
	return values
}
