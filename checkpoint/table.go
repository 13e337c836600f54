package checkpoint

import (
	"crypto/sha256"
	"encoding/hex"
)

const tableKind = "table"

// Table is a value that never changes, stored in a file named after its content. It is encoded by the first Save
// that holds it, and written only if no earlier checkpoint has the same bytes.
type Table struct {
	encode func() ([]byte, error) // nil once the table is stored
	name   string
	body   []byte // between Load and ReadTable
}

// NewTable returns the table of a value. Nothing that the value points to may change afterwards.
func NewTable[T any](value T) *Table {
	return &Table{encode: func() ([]byte, error) { return seal(tableKind, value) }}
}

// ReadTable returns the value of a table that Load has found. It can be called once.
func ReadTable[T any](t *Table) (T, error) {
	body := t.body
	t.body = nil
	return Unmarshal[T](body)
}

// ReadList returns the entries of several tables of slices, in order.
func ReadList[T any](tables []*Table) (list []T, err error) {
	for _, t := range tables {
		part, err := ReadTable[[]T](t)
		if err != nil {
			return nil, err
		}
		list = append(list, part...)
	}
	return list, nil
}

// Log cuts a list that only grows into tables, so that each checkpoint writes only the new entries.
type Log[T any] struct {
	tables  []*Table
	entries int
}

// Restore reads the list from its tables, and goes on from there.
func (l *Log[T]) Restore(tables []*Table) ([]T, error) {
	list, err := ReadList[T](tables)
	l.tables, l.entries = tables, len(list)
	return list, err
}

// Tables returns the tables of the list as it is now.
func (l *Log[T]) Tables(list []T) []*Table {
	if len(list) > l.entries {
		l.tables, l.entries = append(l.tables, NewTable(list[l.entries:])), len(list)
	}
	return l.tables[:len(l.tables):len(l.tables)]
}

// tableName is the start of the checksum that ends a sealed file.
func tableName(sealed []byte) string {
	const nameBytes = 16
	return hex.EncodeToString(sealed[len(sealed)-sha256.Size:][:nameBytes])
}
