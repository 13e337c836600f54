package tiff

import (
	"sherd/core"
	"sherd/formats/internal/ifd"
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
		table := v.dialect.Table(content, v.links[0].offset)
		if !isWhole(content, table) {
			return 0, false
		}
		dir := v.links[0].parse(table)
		work += table.Count + dir.Fields[stripOffsets].Count + dir.Fields[tileOffsets].Count + dir.Fields[subIFDs].Count
		if dir.Malformed > table.Count/4 || dir.End > content.Len() || work > maxMeasured {
			return 0, false
		}
		v.followLinks(content, dir)
		v.end = max(v.end, dir.End, pixelsEnd(content, dir))
		lastTable = max(lastTable, table.End())
	}
	if v.Status == core.Broken || lastTable == 0 || v.end > content.Len() {
		return 0, false
	}
	return v.end, v.end-lastTable < core.SectorSize || slack.ShowsEnd(content, v.end)
}

// pixelsEnd is where the last strip, tile or preview of a directory ends.
func pixelsEnd(content core.Content, d *ifd.Directory) (end int64) {
	pairs := [][2]ifd.Tag{{stripOffsets, stripByteCounts}, {tileOffsets, tileByteCounts}, {ifd.JPEGOffset, ifd.JPEGLength}}
	for _, pair := range pairs {
		for i := range min(d.Fields[pair[0]].Count, maxMeasured) {
			end = max(end, d.Item(content, pair[0], i)+d.Item(content, pair[1], i))
		}
	}
	return end
}
