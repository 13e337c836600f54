package ewf

import (
	"errors"
	"fmt"
	"io"
	"slices"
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
	entries      []byte
	err          error // why there are no entries
	// overflows lists the entries at which the offsets pass a multiple of 2 GiB. EnCase 6.7.1 lets a table grow that far,
	// though an offset has 31 bits, and the carry then runs into compressedFlag.
	overflows []int64
}

// addTable appends a table. One that follows no sectors section is of the old kind: it holds its chunks itself, and
// may have no checksum over its entries.
func (m *Image) addTable(file, body *io.SectionReader, afterSectors bool) error {
	t := table{file: file, err: ErrDamaged}
	header, err := readChecked(body, 0, tableHeaderSize-checksumSize)
	switch {
	case err == nil:
		t.count = int64(le.Uint32(header))
	case afterSectors:
		t.count = (body.Size() - tableHeaderSize - checksumSize) / entrySize
	default:
		return fmt.Errorf("a chunk table is %w", err)
	}
	if t.count < 0 || tableHeaderSize+t.count*entrySize > body.Size() {
		return fmt.Errorf("a chunk table is %w", ErrDamaged)
	}
	t.takeEntries(body)
	if t.err != nil && !afterSectors {
		t.base = int64(le.Uint64(header[8:]))
		t.entries, t.err = read(body, make([]byte, t.count*entrySize), tableHeaderSize)
	}
	m.tables = append(m.tables, t)
	return nil
}

// takeEntries takes them from a copy of the table, if it is sound and they are still lacking.
func (t *table) takeEntries(body *io.SectionReader) {
	if t.err == nil {
		return
	}
	header, err := readChecked(body, 0, tableHeaderSize-checksumSize)
	if err == nil && int64(le.Uint32(header)) != t.count {
		return
	}
	if err == nil {
		t.base = int64(le.Uint64(header[8:]))
		t.entries, err = readChecked(body, tableHeaderSize, t.count*entrySize)
	}
	if !errors.Is(err, ErrDamaged) { // a copy that could not be read may yet be sound
		t.err = err
	}
}

func (t *table) entry(i int64) int64 { return int64(le.Uint32(t.entries[i*entrySize:])) }

// findOverflows finds where an offset starts again from zero, just one chunk of at most limit bytes after the last.
func (t *table) findOverflows(limit int64) {
	for i := int64(1); t.err == nil && i < t.count; i++ {
		step := t.entry(i)%compressedFlag - t.entry(i-1)%compressedFlag
		if step+compressedFlag <= limit {
			t.overflows = append(t.overflows, i)
		}
	}
}

// start returns where an entry's chunk is stored, counted from the base.
func (t *table) start(i int64) int64 {
	passed, _ := slices.BinarySearch(t.overflows, i+1)
	return int64(passed)*compressedFlag + t.entry(i)%compressedFlag
}

// place is where and how a chunk is stored. Its length is at least the chunk's own.
type place struct {
	offset, length    int64
	compressed, plain bool // both, if an overflow has hidden the flag
}

// locate returns the place of a chunk, which is at most limit bytes long and lies within the file.
func (t *table) locate(chunk, limit int64) (place, error) {
	if t.err != nil {
		return place{}, t.err
	}
	i := chunk - t.first
	start := t.start(i)
	if i+1 < t.count && t.start(i+1) > start {
		limit = min(limit, t.start(i+1)-start)
	}
	offset := t.base + start
	if offset < 0 || offset >= t.file.Size() {
		return place{}, ErrDamaged
	}
	flagged, overflowed := t.entry(i) >= compressedFlag, start >= compressedFlag
	return place{offset, min(limit, t.file.Size()-offset), flagged, !flagged || overflowed}, nil
}
