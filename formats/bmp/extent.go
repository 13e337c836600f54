package bmp

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// extent measures a damaged file by the size in its header, if the code that ends its pixels or the slack bears that out.
func extent(content core.Content) (length int64, ok bool) {
	const lastCodes = "\x00\x00\x00\x01" // the end of a line, and of the bitmap
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	h := v.header
	extra := h.fileSize - max(h.pixels.End(), h.profile.End())
	if extra < 0 || extra > threshold.BMPPaddingBytes || h.fileSize > content.Len() {
		return 0, false
	}
	const reach = 12 // as long as the last chunk of a PNG picture
	tail := content.Bytes(h.pixels.End()-reach, reach)
	closed := texture.ClosesPicture(tail)
	if v.embedded == nil {
		closed = bytes.HasSuffix(tail, []byte(lastCodes))
	}
	return h.fileSize, closed || slack.ShowsEnd(content, h.fileSize)
}
