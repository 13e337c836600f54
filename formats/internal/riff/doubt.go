package riff

import (
	"strings"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/texture"
)

func isPadding(id string) bool { return id == "JUNK" || id == "PAD " || id == "FLLR" }

func isText(id string) bool {
	return id[0] == 'I' && id != "ICCP" && id != "ID3 " || id == "iXML" || id == "axml" || id == "_PMX" || id == "XMP "
}

// Doubt looks into a chunk of text or padding, which must be all there, and says if it holds foreign data.
func Doubt(content core.Content, c chunked.Chunk) string {
	switch {
	case isPadding(c.ID) && signal.BreaksPadding(content, c.Run):
		return "a padding chunk holds foreign data"
	case isText(c.ID) && signal.BreaksText(content, c.Run):
		return "a text chunk holds foreign data"
	}
	return ""
}

// OpenEnd returns the doubt about a file that ends in a chunk of metadata, which must be all there. There is none unless
// the chunk's last sector could be any other.
func OpenEnd(content core.Content, c chunked.Chunk) string {
	if showsItsEnd(content, c) {
		return ""
	}
	return "nothing vouches for the end of the last chunk"
}

func showsItsEnd(content core.Content, c chunked.Chunk) bool {
	const overlap = 4
	boundary := texture.LastBoundary(c.End())
	if boundary < c.Offset-overlap || c.Length == 0 || isText(c.ID) { // so much of its header lies in that sector
		return true
	}
	tail := content.Bytes(boundary-overlap, int(c.End()-boundary+overlap))
	switch {
	case texture.ClosesPicture(tail[overlap:]):
		return true
	case isPadding(c.ID):
		return texture.Uniform(tail[max(c.Offset-boundary+overlap, 0):])
	case strings.EqualFold(c.ID, "id3 "):
		return tagReaches(content, c, boundary)
	}
	return c.ID == "EXIF" && exifReaches(content, c, boundary)
}
