package ewf

import (
	"bytes"
	"cmp"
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
	place, err := t.locate(chunk, m.storedLimit())
	if err != nil {
		return nil, err
	}
	d.stored = slices.Grow(d.stored[:0], int(place.length))[:place.length]
	stored, err := read(t.file, d.stored, place.offset) // it may fail only after the chunk's end
	want := min(m.chunkSize, m.size-chunk*m.chunkSize)
	if place.plain && (isChecked(stored, want) || isChecked(stored, m.chunkSize)) { // the last chunk may be padded
		return stored[:want], nil
	}
	if place.compressed {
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
