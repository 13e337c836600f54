package tiff

import (
	"sherd/core"
	"sherd/formats/internal/slack"
)

// maxMeasured bounds the strips and links that are read to measure a file.
const maxMeasured = 1 << 20

// extent measures a damaged file by the last part that its directories name. Each of them must be there, since a
// lost one may have named later parts. The last part must lie close behind a directory, or before the slack.
func extent(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readHeader(content) || v.Extension == "rw2" {
		return 0, false
	}
	var lastTable int64
	for work := int64(0); len(v.links) > 0; v.links = v.links[1:] {
		table, entries := v.dialect.extent(content, v.links[0].offset)
		if entries < 1 || entries > maxEntries || table.End() > content.Len() {
			return 0, false
		}
		dir := v.dialect.parse(content, table)
		work += entries + dir.fields[stripOffsets].count + dir.fields[tileOffsets].count + dir.fields[subIFDs].count
		if mostlySound := int64(dir.malformed) <= entries/4; !mostlySound || dir.end > content.Len() || work > maxMeasured {
			return 0, false
		}
		if v.links[0].metadata {
			dir.next = 0
		}
		v.followLinks(content, dir)
		v.end, lastTable = max(v.end, dir.end, dir.pixelsEnd(content)), max(lastTable, table.End())
	}
	if v.Status == core.Broken || lastTable == 0 || v.end > content.Len() {
		return 0, false
	}
	return v.end, v.end-lastTable < core.SectorSize || slack.ShowsEnd(content, v.end)
}

// pixelsEnd is where the last strip, tile or preview of a directory ends.
func (d *directory) pixelsEnd(content core.Content) (end int64) {
	for _, pair := range [][2]tag{{stripOffsets, stripByteCounts}, {tileOffsets, tileByteCounts}, {jpegOffset, jpegLength}} {
		for i := range min(d.fields[pair[0]].count, maxMeasured) {
			end = max(end, d.item(content, pair[0], i)+d.item(content, pair[1], i))
		}
	}
	return end
}
