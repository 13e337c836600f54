package course

import (
	"io"

	"sherd/core"
)

// Part returns a stretch of some content as content of its own, which has ended once the stretch is all there.
func Part(content core.Content, stretch core.Run) core.Content {
	return part{core.Prefix(content, stretch.End()), stretch}
}

type part struct {
	whole   core.Content
	stretch core.Run
}

func (p part) Len() int64  { return max(p.whole.Len()-p.stretch.Offset, 0) }
func (p part) Ended() bool { return p.whole.Len() == p.stretch.End() }

func (p part) Span(offset int64) []byte { return p.whole.Span(p.stretch.Offset + offset) }

func (p part) Bytes(offset int64, n int) []byte { return p.whole.Bytes(p.stretch.Offset+offset, n) }

func (p part) Joins() (joins []int64) {
	for _, join := range p.whole.Joins() {
		if join > p.stretch.Offset {
			joins = append(joins, join-p.stretch.Offset)
		}
	}
	return joins
}

// Reader hands a stretch of content to a stock decoder, and shows how much of it that has taken.
type Reader struct {
	content core.Content
	span    []byte
	next    int64 // the offset after span
}

// NewReader returns a reader at the start of the stretch.
func NewReader(content core.Content, stretch core.Run) *Reader {
	return &Reader{content: core.Prefix(content, stretch.End()), next: stretch.Offset}
}

// Offset is that of the first byte not yet read.
func (r *Reader) Offset() int64 { return r.next - int64(len(r.span)) }

func (r *Reader) refill() bool {
	r.span = r.content.Span(r.next)
	r.next += int64(len(r.span))
	return len(r.span) > 0
}

func (r *Reader) Read(into []byte) (int, error) {
	if len(r.span) == 0 && !r.refill() {
		return 0, io.EOF
	}
	n := copy(into, r.span)
	r.span = r.span[n:]
	return n, nil
}

// ReadByte keeps decoders from buffering ahead.
func (r *Reader) ReadByte() (byte, error) {
	if len(r.span) == 0 && !r.refill() {
		return 0, io.EOF
	}
	b := r.span[0]
	r.span = r.span[1:]
	return b, nil
}
