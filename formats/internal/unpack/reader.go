// Package unpack holds what the validators of 7z and RAR share. Their decoders come from libraries, pull their input
// and cannot be forked, so each runs over a stretch that is all there.
package unpack

import (
	"errors"
	"io"

	"sherd/core"
)

// Reader reads a stretch of content. Where it stands after a failure is as far as a decoder can have looked.
type Reader struct {
	content core.Content
	span    []byte
	at, end int64
	// reading is set while the evidence is touched, since a panic then is not the decoder's.
	reading bool
}

// NewReader returns a reader at the start of a stretch.
func NewReader(content core.Content, stretch core.Run) *Reader {
	return &Reader{content: content, at: stretch.Offset, end: stretch.End()}
}

// At is the offset of the first byte not yet read.
func (r *Reader) At() int64 { return r.at }

// Left is the number of bytes not yet read.
func (r *Reader) Left() int64 { return r.end - r.at }

func (r *Reader) Read(p []byte) (int, error) {
	r.reading = true
	if len(r.span) == 0 && r.at < r.end {
		r.span = r.content.Span(r.at)
		r.span = r.span[:min(int64(len(r.span)), r.Left(), longestSpan)]
	}
	n := copy(p, r.span)
	r.span, r.at, r.reading = r.span[n:], r.at+int64(n), false
	if n == 0 && len(p) > 0 {
		return 0, io.EOF
	}
	return n, nil
}

// longestSpan makes a reader come back to its content often enough for a search to stop it.
const longestSpan = 32 << 10

// ReadByte keeps a decoder from adding a buffer, which would read ahead.
func (r *Reader) ReadByte() (byte, error) {
	var b [1]byte
	_, err := r.Read(b[:])
	return b[0], err
}

var errPanic = errors.New("the decoder failed")

// Guard runs a decoder on some readers. Its panic on foreign data is an error like any other.
func Guard(readers []*Reader, decode func() error) (err error) {
	defer func() {
		for _, r := range readers {
			if r.reading {
				return
			}
		}
		if recover() != nil {
			err = errPanic
		}
	}()
	return decode()
}

// ErrLimit says that the data may be sound, but is too costly to check.
var ErrLimit = errors.New("past a limit")

const (
	// MaxWindow bounds the memory of one decoder.
	MaxWindow = 1 << 30

	// An archive may unpack to freeOutput, and to outputPerByte more for each of its bytes.
	freeOutput, outputPerByte = 1 << 30, 256
)

// Allowance is the output that the first size bytes of an archive may cause.
func Allowance(size int64) int64 { return freeOutput + outputPerByte*size }

// Limits is for Format.Limits.
const Limits = "An archive is PROMISING if it needs a dictionary over 1 GiB, or unpacks to more than 1 GiB plus 256 times its size."
