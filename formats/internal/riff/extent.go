package riff

import (
	"sherd/core"
	"sherd/formats/internal/slack"
)

// maxChunks bounds the walk that measures a file. It is over half an hour of frames.
const maxChunks = 1 << 16

// Extent measures a damaged file that is one RIFF chunk.
func Extent(content core.Content) (length int64, ok bool) {
	whole, ok := Read(content, 0)
	return whole.End(), ok && whole.EndsAsDeclared(content)
}

// EndsAsDeclared reports that a RIFF chunk's end is on the disk, where its size says. Either the slack starts there, or
// the chain of chunks leads to it, and the last of them is so short that its header vouches for most of the file.
func (c Chunk) EndsAsDeclared(content core.Content) bool {
	if c.End() > content.Len() {
		return false
	}
	if slack.ShowsEnd(content, c.End()) {
		return true
	}
	at := c.Offset - HeaderSize + ListHeaderSize
	for range maxChunks {
		child, ok := Read(content, at)
		if !ok || child.Flaw(c.End()) != "" {
			return false
		}
		at = child.Next(c.End())
		if at == c.End() && child.ID == "LIST" && child.Length >= c.Length/2 {
			at = child.Offset - HeaderSize + ListHeaderSize
		} else if at == c.End() {
			return child.Length < c.Length/2
		}
	}
	return false
}
