package wav

import (
	"sherd/core"
	"sherd/formats/internal/riff"
)

// extent measures a damaged file by the size in its header, or in its ds64 chunk.
func extent(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	whole := riff.Chunk{Run: core.Run{Offset: riff.HeaderSize, Length: v.end - riff.HeaderSize}}
	return v.end, whole.EndsAsDeclared(content)
}
