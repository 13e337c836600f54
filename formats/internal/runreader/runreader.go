// Package runreader lets a decoder that wants an io.Reader read a run of a file's content.
package runreader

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

// New returns a reader at the start of a stretch.
func New(content core.Content, stretch core.Run) *Reader {
	return &Reader{content: content, at: stretch.Offset, end: stretch.End()}
}

// At is the offset of the first byte not yet read.
func (r *Reader) At() int64 { return r.at }

// Left is the number of bytes not yet read.
func (r *Reader) Left() int64 { return r.end - r.at }

// begin starts a read, which has bytes to take unless the stretch or the content has ended.
func (r *Reader) begin() {
	r.reading = true
	if len(r.span) == 0 && r.at < r.end {
		r.span = r.content.Span(r.at)
		r.span = r.span[:min(int64(len(r.span)), r.Left(), longestSpan)]
	}
}

func (r *Reader) Read(p []byte) (int, error) {
	r.begin()
	n := copy(p, r.span)
	r.span, r.at = r.span[n:], r.at+int64(n)
	r.reading = false
	if n == 0 && len(p) > 0 {
		return 0, io.EOF
	}
	return n, nil
}

// longestSpan makes a reader come back to its content often enough for a search to stop it.
const longestSpan = 32 << 10

// ReadByte keeps a decoder from adding a buffer, which would read ahead.
func (r *Reader) ReadByte() (byte, error) {
	r.begin()
	if len(r.span) == 0 {
		r.reading = false
		return 0, io.EOF
	}
	b := r.span[0]
	r.span, r.at = r.span[1:], r.at+1
	r.reading = false
	return b, nil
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
