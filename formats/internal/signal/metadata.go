package signal

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// maxText is how much of the end of a text BreaksText reads.
const maxText = 1 << 20

// BreaksText reports that a stretch which starts as text holds something else from a sector boundary on: control
// codes, zeros in the middle of a word, or text that does not end. The stretch must be all there.
func BreaksText(content core.Content, stretch core.Run) bool {
	start := max(stretch.Offset, stretch.End()-maxText)
	data := content.Bytes(start, int(stretch.End()-start))
	first := int(-start & (sector - 1))
	for i, b := range data {
		switch {
		case b == 0 && i < first: // some writers leave stale bytes after the end
			return false
		case b == 0:
			return (i-first)%sector == 0 && len(data)-i > 2 || !zeros.covers(data[i:])
		case texture.Controls(data[i:i+1]) > 0:
			return i >= first
		}
	}
	// Without a final zero only XML is whole, if it ends in a tag.
	return first < len(data) && !bytes.HasSuffix(bytes.TrimSpace(data), []byte(">"))
}

// BreaksPadding reports that a stretch which repeats one byte up to a sector boundary stops doing so right there.
// The stretch must be all there.
func BreaksPadding(content core.Content, stretch core.Run) bool {
	first := texture.LastBoundary(stretch.Offset+threshold.SignalBlankBytes) + sector
	for boundary := first; boundary < stretch.End(); boundary += sector {
		size := min(threshold.SignalPaddingReach, boundary-stretch.Offset)
		before := content.Bytes(boundary-size, int(size))
		after := content.Bytes(boundary, int(min(threshold.SignalBlankBytes, stretch.End()-boundary)))
		if !texture.Uniform(before) {
			return false
		}
		if bytes.Count(after, before[:1]) < len(after) {
			return true
		}
	}
	return false
}
