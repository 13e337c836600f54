package riff

import (
	"strings"

	"sherd/core"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/texture"
)

func (c Chunk) isPadding() bool { return c.ID == "JUNK" || c.ID == "PAD " || c.ID == "FLLR" }

func (c Chunk) isText() bool {
	return c.ID[0] == 'I' && c.ID != "ICCP" && c.ID != "ID3 " || c.ID == "iXML" || c.ID == "axml" || c.ID == "_PMX" || c.ID == "XMP "
}

// Doubt looks into a chunk of text or padding, which must be all there, and says if it holds foreign data.
func (c Chunk) Doubt(content core.Content) string {
	switch {
	case c.isPadding() && signal.BreaksPadding(content, c.Run):
		return "a padding chunk holds foreign data"
	case c.isText() && signal.BreaksText(content, c.Run):
		return "a text chunk holds foreign data"
	}
	return ""
}

// OpenEnd is the doubt about a file whose last chunk is OpenEnded.
const OpenEnd = "nothing vouches for the end of the last chunk"

// OpenEnded reports that a chunk of metadata, which must be all there, ends in a sector that could be any other.
func (c Chunk) OpenEnded(content core.Content) bool {
	const lead = 4
	boundary := texture.LastBoundary(c.End())
	if boundary < c.Offset-lead || c.Length == 0 || c.isText() { // so much of its header lies in that sector
		return false
	}
	tail := content.Bytes(boundary-lead, int(c.End()-boundary+lead))
	switch {
	case texture.ClosesPicture(tail[lead:]):
		return false
	case c.isPadding():
		return !texture.Uniform(tail[max(c.Offset-boundary+lead, 0):])
	case strings.EqualFold(c.ID, "id3 "):
		return !c.tagReaches(content, boundary)
	case c.ID == "EXIF":
		return !c.exifReaches(content, boundary)
	}
	return true
}
