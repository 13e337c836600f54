package checkpoint

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
)

const tableKind = "table"

// Table is a value that never changes, stored in a file named after its content. It is encoded by the first Save
// that holds it, and written only if no earlier checkpoint has the same bytes.
type Table struct {
	encode func() ([]byte, error) // nil once the table is stored
	name   string
	// Load sets path, and body too while the tables so far are small.
	path string
	body []byte
}

// NewTable returns the table of a value. Nothing that the value points to may change afterwards.
func NewTable[T any](value T) *Table {
	return &Table{encode: func() ([]byte, error) { return seal(tableKind, value) }}
}

// ReadTable returns the value of a table that Load has found.
func ReadTable[T any](t *Table) (T, error) {
	body := t.body
	t.body = nil
	if body == nil {
		return readSealed[T](t.path, tableKind)
	}
	return Unmarshal[T](body)
}

// ReadList returns the entries of several tables of slices, in order.
func ReadList[T any](tables []*Table) (list []T, err error) { return new(Log[T]).Restore(tables, nil) }

// Log cuts a list that only grows into tables, so that each checkpoint writes only the new entries.
type Log[T any] struct {
	// PerTable bounds the entries of one table, which is encoded in memory; zero means 65,536.
	PerTable int

	tables  []*Table
	entries int
}

// Restore reads the list from its tables, and goes on from there. Each entry passes through keep, if that is set.
func (l *Log[T]) Restore(tables []*Table, keep func(T) T) (list []T, err error) {
	for _, t := range tables {
		part, err := ReadTable[[]T](t)
		if err != nil {
			return nil, err
		}
		for i := 0; keep != nil && i < len(part); i++ {
			part[i] = keep(part[i])
		}
		list = append(list, part...)
	}
	l.tables, l.entries = tables, len(list)
	return list, nil
}

// Tables returns the tables of the list as it is now.
func (l *Log[T]) Tables(list []T) []*Table {
	for part := range slices.Chunk(list[l.entries:], cmp.Or(l.PerTable, 1<<16)) {
		l.tables = append(l.tables, NewTable(part))
	}
	l.entries = len(list)
	return slices.Clip(l.tables)
}

// tableName is the start of the checksum that ends a sealed file.
func tableName(sealed []byte) string {
	const nameBytes = 16
	return hex.EncodeToString(sealed[len(sealed)-sha256.Size:][:nameBytes])
}
