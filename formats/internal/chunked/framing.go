// Package chunked walks files that are a chain of chunks, each with an ID and a length in its header. A format gives a
// Description of its framing and of what to do with each kind of chunk, and gets a validator. example_test.go has one.
package chunked

import (
	"math"

	"sherd/core"
	"sherd/formats/internal/slack"
)

// Field is a place in a chunk's header.
type Field struct{ At, Size int }

// Framing says how a format lays out a chunk: a header, the data, a trailer and padding, in that order.
type Framing struct {
	HeaderSize, TrailerSize int64
	ID, Length              Field
	BigEndian               bool
	// LengthCountsHeader says that the length is that of the header and the data together.
	LengthCountsHeader bool
	// Padded says that a pad byte follows data of an odd length. With PadOptional some writers leave it out.
	Padded, PadOptional bool
	// ListID names the chunks that hold a type and then other chunks, if there are such. The type is as long as an ID.
	ListID string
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
	const longest = 1 << 60 // more than any disk holds, and little enough that sums do not overflow
	header := content.Bytes(at, int(f.HeaderSize))
	if header == nil {
		return Chunk{}, false
	}
	var length uint64
	for i, b := range header[f.Length.At:][:f.Length.Size] {
		if f.BigEndian {
			i = f.Length.Size - 1 - i
		}
		length |= uint64(b) << (8 * i)
	}
	data := core.Run{Offset: at + f.HeaderSize, Length: int64(min(length, longest))}
	if f.LengthCountsHeader {
		data.Length -= f.HeaderSize
	}
	return Chunk{string(header[f.ID.At:][:f.ID.Size]), data, limit}, true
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

// Extent is a core.Format.Extent for a file that is one list, with a header like any chunk's.
func (f *Framing) Extent(content core.Content) (length int64, ok bool) {
	whole, ok := f.Read(content, 0, NoLimit)
	return whole.End(), ok && f.EndsAsDeclared(content, whole.Offset+int64(f.ID.Size), whole.Run)
}

// EndsAsDeclared reports that the end of a list, whose first chunk is at an offset, is on the disk where its length
// says. Either the slack starts there, or the chain of chunks leads to it, and the last of them is so short that its
// header vouches for most of the list.
func (f *Framing) EndsAsDeclared(content core.Content, at int64, list core.Run) bool {
	const maxChunks = 1 << 16 // over half an hour of a film's frames
	if list.End() > content.Len() {
		return false
	}
	if slack.ShowsEnd(content, list.End()) {
		return true
	}
	for range maxChunks {
		child, ok := f.ReadValid(content, at, list.End())
		if !ok {
			return false
		}
		at = f.Next(child)
		if at < list.End() {
			continue
		}
		if short := child.Length < list.Length/2; short || child.ID != f.ListID {
			return short
		}
		at = child.Offset + int64(f.ID.Size)
	}
	return false
}
