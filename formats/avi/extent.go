package avi

import (
	"sherd/core"
	"sherd/formats/internal/riff"
)

// extent measures a damaged file by its last RIFF chunk.
func extent(content core.Content) (length int64, ok bool) {
	last, ok := riff.Read(content, 0)
	for ok {
		next, found := riff.Read(content, last.Next(maxSize))
		if !found || next.ID != "RIFF" || string(next.Head(content, 4)) != "AVIX" || next.End() > maxSize {
			break
		}
		last = next
	}
	return last.End(), ok && last.EndsAsDeclared(content)
}
