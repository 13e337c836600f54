package bmff

import (
	"sherd/core"
	"sherd/formats/internal/slack"
)

// maxTopBoxes bounds the walk that measures a file. A day of one-second fragments has a sixth as many.
const maxTopBoxes = 1 << 20

// extent measures a damaged file by the boxes at its top level. A box that is merely declared to reach the end does
// not show that the file does, so its last sample or the slack after it must.
func (f *Family) extent(content core.Content) (length int64, ok bool) {
	var media, index, last header
	fragmented := false
	for range maxTopBoxes {
		data := content.Bytes(last.end, int(min(largeHeaderSize, content.Len()-last.end)))
		h, ok := readHeader(data, last.end)
		isIndex := h.is("moov") && !index.is("moov") || h.is(f.Index) && index.end == 0
		opening := index.end == 0 || media.end == 0
		fits := isIndex || trailers[h.kind] || ofFragments[h.kind] || opening && isType(h.kind[:])
		startsAnother := h.start > 0 && (h.is("ftyp") || !opening && h.start%core.SectorSize == 0 && OpensQuickTime(data))
		if !ok || h.end < h.body || !fits || startsAnother {
			break
		}
		if h.end > content.Len() {
			return 0, false
		}
		if isIndex {
			index = h
		} else if h.is("mdat") {
			media = h
		}
		last = h
		fragmented = fragmented || h.is("moof")
	}
	switch {
	case index.end == 0 || media.end == 0:
		return 0, false
	case last != media && (!fragmented || last.is("mfra")), slack.ShowsEnd(content, last.end):
		return last.end, true
	}
	return last.end, !fragmented && f.endsInSample(content, index, last.end)
}

// endsInSample reports that the last sample of an index ends at an offset, and passes its checks.
func (f *Family) endsInSample(content core.Content, index header, end int64) bool {
	const leastBits = 16
	if index.end-index.body > maxIndex {
		return false
	}
	_, chunks, err := readIndex(box{index, content.Bytes(index.body, int(index.end-index.body))}, nil)
	if err != nil || len(chunks) == 0 {
		return false
	}
	var last sample
	for c := (cursor{chunks: chunks[len(chunks)-1:]}); !c.done() && c.end() == end; c.advance() {
		last = c.peek()
	}
	found := last.decode(content, f.Guests)
	return found.Fault == "" && found.Bits >= leastBits
}
