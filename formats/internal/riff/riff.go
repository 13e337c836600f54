// Package riff holds what WAV, AVI and WebP files share: their framing and their common chunks (Multimedia Programming
// Interface and Data Specifications 1.0, chapter 2).
package riff

import (
	"encoding/binary"
	"strings"

	"sherd/core"
	"sherd/formats/internal/chunked"
)

const (
	// HeaderSize is that of a chunk's ID and size.
	HeaderSize = 8
	// ListHeaderSize includes the type of a RIFF or LIST chunk.
	ListHeaderSize = 12
	// Unsized stands for a size that a writer could not go back to fill in, or that does not fit the field.
	Unsized = 1<<32 - 1
)

// Framing is little-endian, with IDs of four printable characters.
var Framing = chunked.Framing{
	HeaderSize: HeaderSize,
	ID:         chunked.Field{At: 0, Size: 4},
	Length:     chunked.Field{At: 4, Size: 4},
	Padded:     true,
	ListID:     "LIST",
	Valid: func(c chunked.Chunk) bool {
		return c.ID[0] != ' ' && !strings.ContainsFunc(c.ID, func(r rune) bool { return r < ' ' || r > '~' })
	},
}

// Read returns the chunk at an offset, if its header is there.
func Read(content core.Content, at int64) (chunked.Chunk, bool) {
	return Framing.Read(content, at, chunked.NoLimit)
}

// Short reads a 16-bit field.
func Short(field []byte) int { return int(binary.LittleEndian.Uint16(field)) }

// Long reads a 32-bit field.
func Long(field []byte) int64 { return int64(binary.LittleEndian.Uint32(field)) }

// Quad reads a 64-bit size or offset. One too large for any disk is capped, so that sums of them do not overflow.
func Quad(field []byte) int64 { return int64(min(binary.LittleEndian.Uint64(field), 1<<60)) }
