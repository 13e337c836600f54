package ewf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/klauspost/compress/zlib"
)

// ReadAt implements io.ReaderAt. It stops at the first chunk that cannot be read, or is ErrDamaged.
func (m *Image) ReadAt(p []byte, offset int64) (done int, err error) {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	for done < len(p) {
		at := offset + int64(done)
		if at >= m.size {
			return done, io.EOF
		}
		chunk, err := m.readChunk(d, at/m.chunkSize)
		if err != nil {
			return done, fmt.Errorf("E01 chunk %d is %w", at/m.chunkSize, err)
		}
		done += copy(p[done:], chunk[at%m.chunkSize:])
	}
	return done, nil
}

// storedLimit bounds the length of a stored chunk. Deflate's fixed codes can grow data by an eighth.
func (v volume) storedLimit() int64 { return v.chunkSize + v.chunkSize/8 + 1024 }

// readChunk returns a verified chunk in the decoder's memory.
func (m *Image) readChunk(d *decoder, chunk int64) ([]byte, error) {
	t := &m.tables[sort.Search(len(m.tables), func(i int) bool { return m.tables[i].first > chunk })-1]
	if t.err != nil {
		return nil, t.err
	}
	i := chunk - t.first
	start := t.start(i)
	offset := t.base + start
	if offset < 0 || offset >= t.file.Size() {
		return nil, ErrDamaged
	}
	length := min(m.storedLimit(), t.file.Size()-offset) // at least the chunk's own
	if i+1 < t.count && t.start(i+1) > start {
		length = min(length, t.start(i+1)-start)
	}
	d.stored = slices.Grow(d.stored[:0], int(length))[:length]
	stored, err := read(t.file, d.stored, offset) // it may fail only after the chunk's end
	flagged := t.entry(i) >= compressedFlag
	mayBePlain := !flagged || start >= compressedFlag // an overflow hides the flag
	want := min(m.chunkSize, m.size-chunk*m.chunkSize)
	if mayBePlain && (isChecked(stored, want) || isChecked(stored, m.chunkSize)) { // the last chunk may be padded
		return stored[:want], nil
	}
	if flagged {
		if plain := d.inflate(stored, m.chunkSize); int64(len(plain)) >= want {
			return plain[:want], nil
		}
	}
	return nil, cmp.Or(err, ErrDamaged)
}

// decoder is the memory that reading a chunk needs.
type decoder struct {
	stored []byte
	input  bytes.Reader
	plain  bytes.Buffer
	zlib   io.ReadCloser
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// inflate returns the content of a zlib stream, or nil if it fails its Adler-32 or exceeds limit.
func (d *decoder) inflate(stored []byte, limit int64) []byte {
	d.input.Reset(stored)
	if d.zlib == nil {
		reader, err := zlib.NewReader(&d.input)
		if err != nil {
			return nil
		}
		d.zlib = reader
	} else if d.zlib.(zlib.Resetter).Reset(&d.input, nil) != nil {
		return nil
	}
	d.plain.Reset()
	if n, err := d.plain.ReadFrom(io.LimitReader(d.zlib, limit+1)); err != nil || n > limit {
		return nil
	}
	return d.plain.Bytes()
}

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
