// Package riff holds what WAV, AVI and WebP files share: their framing and their common chunks (Multimedia Programming
// Interface and Data Specifications 1.0, chapter 2).
package riff

import (
	"encoding/binary"
	"strings"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/slack"
)

const (
	// HeaderSize is that of a chunk's ID and size.
	HeaderSize = 8
	// TypeSize is that of the type with which the data of a RIFF or LIST chunk starts.
	TypeSize = 4
	// ListHeaderSize is that of both.
	ListHeaderSize = HeaderSize + TypeSize
	// Unsized stands for a size that a writer could not go back to fill in, or that does not fit the field.
	Unsized = 1<<32 - 1
)

// Framing is little-endian, with IDs of four printable characters.
var Framing = chunked.Framing{
	HeaderSize: HeaderSize,
	Padded:     true,
	Parse:      func(header []byte) (string, int64) { return string(header[:4]), Long(header[4:]) },
	Valid: func(c chunked.Chunk) bool {
		return c.ID[0] != ' ' && !strings.ContainsFunc(c.ID, func(r rune) bool { return r < ' ' || r > '~' })
	},
}

// Read returns the chunk at an offset, if its header is there.
func Read(content core.Content, at int64) (chunked.Chunk, bool) {
	return Framing.Read(content, at, chunked.NoLimit)
}

// EndsAsDeclared reports that the end of a RIFF chunk is on the disk where its size says. Either the slack starts there,
// or the chain of chunks leads to it, and the last of them is so short that its header vouches for most of the file.
func EndsAsDeclared(content core.Content, whole core.Run) bool {
	const maxChunks = 1 << 16 // over half an hour of a film's frames
	if whole.End() > content.Len() {
		return false
	}
	if slack.ShowsEnd(content, whole.End()) {
		return true
	}
	at := whole.Offset + TypeSize
	for range maxChunks {
		child, ok := Framing.ReadValid(content, at, whole.End())
		short := child.Length < whole.Length/2
		switch {
		case !ok:
			return false
		case Framing.Next(child) < whole.End():
			at = Framing.Next(child)
		case short || child.ID != "LIST":
			return short
		default:
			at = child.Offset + TypeSize
		}
	}
	return false
}

// Short reads a 16-bit field.
func Short(field []byte) int { return int(binary.LittleEndian.Uint16(field)) }

// Long reads a 32-bit field.
func Long(field []byte) int64 { return int64(binary.LittleEndian.Uint32(field)) }

// Quad reads a 64-bit size or offset. One too large for any disk is capped, so that sums of them do not overflow.
func Quad(field []byte) int64 { return int64(min(binary.LittleEndian.Uint64(field), 1<<60)) }
