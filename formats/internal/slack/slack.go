// Package slack judges the end of a file by the rest of its last sector, which operating systems fill with zeros.
package slack

import (
	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Doubt is for a file that ends in unchecked data, unless ShowsEnd holds.
const Doubt = "it ends in data that nothing checks, and nothing shows that the last sector is the true one"

// After returns the rest of the sector in which a file ends. It is not ready until content holds all that it will.
func After(content core.Content, end int64) (rest []byte, ready bool) {
	size := texture.NextBoundary(end) - end
	return content.Bytes(end, int(min(size, content.Len()-end))), content.Len() >= end+size || content.Ended()
}

// ShowsEnd reports that a file's data stops just where zeros to the end of the sector start, or where the content ends
// in the middle of one. Foreign data does so only if it has an end of its own at that very byte.
func ShowsEnd(content core.Content, end int64) bool {
	rest, _ := After(content, end)
	if len(rest) == 0 {
		return end%core.SectorSize != 0
	}
	last := min(threshold.SlackMargin, end%core.SectorSize)
	return len(rest) >= threshold.SlackMargin && texture.Blank(rest) && !texture.Blank(content.Bytes(end-last, int(last)))
}
