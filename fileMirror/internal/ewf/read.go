package ewf

import (
	"errors"
	"fmt"
	"hash/adler32"
	"io"
)

// ErrDamaged marks a fault in what a segment holds, which reading it again will not cure. A failure to read the file is
// never ErrDamaged: it wraps the file's own error, or io.ErrUnexpectedEOF if the file has shrunk since it was opened.
var ErrDamaged = errors.New("damaged or cut off")

var errUnreadable = errors.New("unreadable")

// read fills p with bytes that lie within r. It returns those that it got.
func read(r *io.SectionReader, p []byte, offset int64) ([]byte, error) {
	n, err := r.ReadAt(p, offset)
	if n == len(p) {
		return p, nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return p[:n], fmt.Errorf("%w (%w)", errUnreadable, err)
}

// readChecked returns size bytes if they are followed by their Adler-32.
func readChecked(r *io.SectionReader, offset, size int64) ([]byte, error) {
	if size+checksumSize > r.Size()-offset {
		return nil, ErrDamaged
	}
	data, err := read(r, make([]byte, size+checksumSize), offset)
	if err != nil {
		return nil, err
	}
	if !isChecked(data, size) {
		return nil, ErrDamaged
	}
	return data[:size], nil
}

// isChecked reports that the first size bytes of data are followed by their Adler-32.
func isChecked(data []byte, size int64) bool {
	return size+checksumSize <= int64(len(data)) && adler32.Checksum(data[:size]) == le.Uint32(data[size:])
}
