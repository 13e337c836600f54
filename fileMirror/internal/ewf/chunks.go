package ewf

import (
	"bytes"
	"errors"
	"hash/adler32"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/klauspost/compress/zlib"
)

var errDamagedChunk = errors.New("damaged E01 chunk")

// ReadAt implements io.ReaderAt. It stops at the first chunk that fails its checksum.
func (m *Image) ReadAt(p []byte, offset int64) (done int, err error) {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	for done < len(p) {
		at := offset + int64(done)
		if at >= m.size {
			return done, io.EOF
		}
		chunk := m.readChunk(d, at/m.chunkSize)
		if chunk == nil {
			return done, errDamagedChunk
		}
		done += copy(p[done:], chunk[at%m.chunkSize:])
	}
	return done, nil
}

// readChunk returns a verified chunk in the decoder's memory, or nil.
func (m *Image) readChunk(d *decoder, chunk int64) []byte {
	t := &m.tables[sort.Search(len(m.tables), func(i int) bool { return m.tables[i].first > chunk })-1]
	if t.entries == nil {
		return nil
	}
	// Deflate's fixed codes can grow data by an eighth.
	offset, length, compressed := t.locate(chunk, m.chunkSize+m.chunkSize/8+1024)
	length = min(length, t.file.Size())
	d.stored = slices.Grow(d.stored[:0], int(length))[:length]
	n, _ := t.file.ReadAt(d.stored, offset)
	stored, want := d.stored[:n], min(m.chunkSize, m.size-chunk*m.chunkSize)
	if compressed {
		if plain := d.inflate(stored, m.chunkSize); int64(len(plain)) >= want {
			return plain[:want]
		}
		return nil
	}
	for _, size := range []int64{want, m.chunkSize} { // the last chunk may be padded
		if size+checksumSize <= int64(n) && adler32.Checksum(stored[:size]) == le.Uint32(stored[size:]) {
			return stored[:want]
		}
	}
	return nil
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
