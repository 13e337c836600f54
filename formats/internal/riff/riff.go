// Package riff reads the chunks that WAV, AVI and WebP files are made of (Multimedia Programming Interface and Data
// Specifications 1.0, chapter 2).
package riff

import (
	"encoding/binary"

	"sherd/core"
)

const (
	// HeaderSize is that of a chunk's ID and size.
	HeaderSize = 8
	// ListHeaderSize includes the type of a RIFF or LIST chunk.
	ListHeaderSize = 12
	// HeaderBits is the score of a printable ID with a size that fits.
	HeaderBits = 12
)

// Chunk is a chunk's ID, and the place of its data in the file.
type Chunk struct {
	ID string
	core.Run
}

// Read returns the chunk at an offset, if its header is there.
func Read(content core.Content, offset int64) (Chunk, bool) {
	header := content.Bytes(offset, HeaderSize)
	if header == nil {
		return Chunk{}, false
	}
	return Chunk{string(header[:4]), core.Run{Offset: offset + HeaderSize, Length: Long(header[4:])}}, true
}

// Next is the offset after the chunk and its pad byte. The last chunk of a parent that ends at limit may lack that.
func (c Chunk) Next(limit int64) int64 { return min(c.End()+c.Length&1, limit) }

// Flaw says what is wrong with the chunk as the child of one that ends at limit, or nothing.
func (c Chunk) Flaw(limit int64) string {
	for i := range len(c.ID) {
		if c.ID[i] < ' ' || c.ID[i] > '~' || c.ID[0] == ' ' {
			return "no chunk starts where the last one ends"
		}
	}
	if c.End() > limit {
		return "a chunk runs past the end of its parent"
	}
	return ""
}

// Head returns the first n bytes of the chunk's data, or all if it has fewer. It is nil until they are there.
func (c Chunk) Head(content core.Content, n int) []byte {
	return content.Bytes(c.Offset, int(min(int64(n), c.Length)))
}

// Short reads a 16-bit field.
func Short(field []byte) int { return int(binary.LittleEndian.Uint16(field)) }

// Long reads a 32-bit field.
func Long(field []byte) int64 { return int64(binary.LittleEndian.Uint32(field)) }

// Quad reads a 64-bit size or offset. One too large for any disk is capped, so that sums of them do not overflow.
func Quad(field []byte) int64 { return int64(min(binary.LittleEndian.Uint64(field), 1<<60)) }
