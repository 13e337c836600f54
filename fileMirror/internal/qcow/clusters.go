package qcow

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"

	"sherd/core"
)

// ErrDamaged marks a fault in what a file holds, which reading it again will not cure. A failure to read the file is
// never ErrDamaged: it wraps the file's own error, or io.ErrUnexpectedEOF if the file has shrunk since it was opened.
var ErrDamaged = errors.New("damaged or cut off")

func read(file *io.SectionReader, p []byte, offset int64) error {
	if offset < 0 || offset > file.Size()-int64(len(p)) {
		return ErrDamaged
	}
	n, err := file.ReadAt(p, offset)
	if n == len(p) {
		return nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("unreadable: %w", err)
}

// ReadAt implements io.ReaderAt. It stops at the first piece that cannot be read whole, or is ErrDamaged.
func (m *Image) ReadAt(p []byte, offset int64) (done int, err error) {
	for piece, err := range m.pieces(core.Run{Offset: offset, Length: min(int64(len(p)), m.Size()-offset)}) {
		if err == nil {
			err = m.readPiece(p[done:][:piece.Length], piece)
		}
		if err != nil {
			return done, fmt.Errorf("qcow2 cluster %d is %w", (offset+int64(done))/m.Unit(), err)
		}
		done += int(piece.Length)
	}
	if done < len(p) {
		return done, io.EOF
	}
	return done, nil
}

func (m *Image) readPiece(p []byte, piece piece) error {
	switch piece.storage {
	case plain:
		return read(m.file, p, piece.stored.Offset)
	case compressed:
		return m.readCompressed(p, piece)
	}
	clear(p)
	if piece.storage == zeroed || m.backing == nil || piece.Offset >= m.backing.Size() {
		return nil
	}
	return read(m.backing, p[:min(piece.Length, m.backing.Size()-piece.Offset)], piece.Offset) // it may be the shorter
}

// IsHole reports that a run stores no data.
func (m *Image) IsHole(run core.Run) bool {
	for piece, err := range m.pieces(core.Run{Offset: run.Offset, Length: min(run.Length, m.Size()-run.Offset)}) {
		empty := piece.storage == zeroed || piece.storage == unallocated && m.backing == nil
		if err != nil || !empty {
			return false
		}
	}
	return true
}

type compression byte

const (
	deflate compression = iota
	zstandard
)

// decoder is the memory that reading a compressed cluster needs.
type decoder struct {
	stored, plain []byte
	input         bytes.Reader
	flate         io.Reader
	zstd          *zstd.Decoder
}

var decoders = sync.Pool{New: func() any {
	const maxWindow = 8 << 20 // what the zstd format asks of every decoder
	d := &decoder{}
	d.flate = flate.NewReader(&d.input)
	d.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow)) // they are valid
	return d
}}

func (m *Image) readCompressed(p []byte, piece piece) error {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	length := max(min(piece.stored.Length, m.file.Size()-piece.stored.Offset), 0) // the file may end within a sector
	d.stored = slices.Grow(d.stored[:0], int(length))[:length]
	if err := read(m.file, d.stored, piece.stored.Offset); err != nil {
		return err
	}
	inside := piece.Offset % m.Unit()
	if d.expand(m.header.Compression, min(m.Unit(), m.Size()-piece.Offset+inside)) != nil {
		return ErrDamaged
	}
	copy(p, d.plain[inside:])
	return nil
}

// expand decompresses size bytes. The next cluster's data may follow the stream.
func (d *decoder) expand(method compression, size int64) error {
	d.input.Reset(d.stored)
	d.plain = slices.Grow(d.plain[:0], int(size))[:size]
	var stream io.Reader
	var err error
	if method == zstandard {
		stream, err = d.zstd, d.zstd.Reset(&d.input)
	} else {
		stream, err = d.flate, d.flate.(flate.Resetter).Reset(&d.input, nil)
	}
	if err == nil {
		_, err = io.ReadFull(stream, d.plain)
	}
	return err
}
