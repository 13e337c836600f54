// Package chunked walks files that are a chain of chunks, each with an ID and a length in its header. A format describes
// its Framing, and tells a Walker what to do with each kind of chunk. example_test.go has one.
package chunked

import (
	"math"

	"sherd/core"
)

// Framing says how a format lays out a chunk: a header, the data, a trailer and padding, in that order.
type Framing struct {
	HeaderSize, TrailerSize int64
	// Padded says that a pad byte follows data of an odd length.
	Padded bool
	// Parse reads a header. The length is that of the data, and must be so small that sums of it do not overflow.
	Parse func(header []byte) (id string, length int64)
	// Valid tells a header from other bytes.
	Valid func(Chunk) bool
}

// Chunk is a chunk's ID, and the place of its data in the file.
type Chunk struct {
	ID string
	core.Run
	// Limit is the offset that the chunk may not pass: the end of the list that holds it.
	Limit int64
}

// Head returns the first n bytes of the chunk's data, or all if it has fewer. It is nil until they are there.
func (c Chunk) Head(content core.Content, n int) []byte {
	return content.Bytes(c.Offset, int(min(int64(n), c.Length)))
}

// NoLimit is the end of a list whose length is not declared.
const NoLimit = math.MaxInt64

// Read returns the chunk that starts at an offset, if its header is there. It may have a Flaw.
func (f *Framing) Read(content core.Content, at, limit int64) (Chunk, bool) {
	header := content.Bytes(at, int(f.HeaderSize))
	if header == nil {
		return Chunk{}, false
	}
	id, length := f.Parse(header)
	return Chunk{id, core.Run{Offset: at + f.HeaderSize, Length: length}, limit}, true
}

// Flaw says what is wrong with a chunk's header, or nothing.
func (f *Framing) Flaw(c Chunk) string {
	switch {
	case c.Length < 0 || !f.Valid(c):
		return "no chunk starts where the last one ends"
	case c.End()+f.TrailerSize > c.Limit:
		return "a chunk runs past the end of its parent"
	}
	return ""
}

// ReadValid returns the chunk that starts at an offset, if its header is there and has no Flaw.
func (f *Framing) ReadValid(content core.Content, at, limit int64) (Chunk, bool) {
	c, ok := f.Read(content, at, limit)
	return c, ok && f.Flaw(c) == ""
}

// Next is the offset after a chunk's trailer and pad byte. The last chunk of a list may lack the pad byte.
func (f *Framing) Next(c Chunk) int64 {
	next := c.End() + f.TrailerSize
	if f.Padded {
		next += c.Length & 1
	}
	return min(next, c.Limit)
}
