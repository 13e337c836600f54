package riff

import (
	"sherd/core"
	"sherd/formats/internal/signal"
)

// Doubt looks into a chunk of text or padding, which must be all there, and says if it holds foreign data.
func (c Chunk) Doubt(content core.Content) string {
	switch {
	case c.ID == "JUNK" || c.ID == "PAD " || c.ID == "FLLR":
		if signal.BreaksPadding(content, c.Run) {
			return "a padding chunk holds foreign data"
		}
	case c.ID[0] == 'I' && c.ID != "ICCP" && c.ID != "ID3 " || c.ID == "iXML" || c.ID == "axml" || c.ID == "_PMX" || c.ID == "XMP ":
		if signal.BreaksText(content, c.Run) {
			return "a text chunk holds foreign data"
		}
	}
	return ""
}
