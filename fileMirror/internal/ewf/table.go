package ewf

import (
	"errors"
	"io"
)

const (
	tableHeaderSize = 24
	entrySize       = 4
	compressedFlag  = 1 << 31
)

// table locates consecutive chunks in one segment.
type table struct {
	file         *io.SectionReader
	first, count int64
	base         int64
	entries      []byte // nil if no copy of the table is sound
}

// addTable appends a table. One that follows no sectors section is of the old kind: it holds its chunks itself, and
// may have no checksum over its entries.
func (m *Image) addTable(file, body *io.SectionReader, afterSectors bool) error {
	t := table{file: file, first: m.listed}
	header := readChecked(body, 0, tableHeaderSize-checksumSize)
	switch {
	case header != nil:
		t.count = int64(le.Uint32(header))
	case afterSectors:
		t.count = (body.Size() - tableHeaderSize - checksumSize) / entrySize
	default:
		return errors.New("a chunk table fails its checksum")
	}
	if t.count < 0 || tableHeaderSize+t.count*entrySize > body.Size() {
		return errors.New("a chunk table is larger than its section")
	}
	if t.mend(body); t.entries == nil && !afterSectors {
		t.base, t.entries = int64(le.Uint64(header[8:])), make([]byte, t.count*entrySize)
		if n, err := body.ReadAt(t.entries, tableHeaderSize); n < len(t.entries) {
			return err
		}
	}
	m.tables, m.listed = append(m.tables, t), m.listed+t.count
	return nil
}

// mend takes the entries from a copy of the table, if it is sound and they are still lacking.
func (t *table) mend(body *io.SectionReader) {
	header := readChecked(body, 0, tableHeaderSize-checksumSize)
	if t.entries == nil && header != nil && int64(le.Uint32(header)) == t.count {
		t.base, t.entries = int64(le.Uint64(header[8:])), readChecked(body, tableHeaderSize, t.count*entrySize)
	}
}

// locate returns where a chunk is stored, and a length that is at least its own and at most limit.
func (t *table) locate(chunk, limit int64) (offset, length int64, compressed bool) {
	entries := t.entries[(chunk-t.first)*entrySize:]
	entry := le.Uint32(entries)
	start := int64(entry &^ compressedFlag)
	if length = limit; len(entries) > entrySize {
		if next := int64(le.Uint32(entries[entrySize:]) &^ compressedFlag); next > start {
			length = min(limit, next-start)
		}
	}
	return t.base + start, length, entry&compressedFlag != 0
}
