package bmff

import "sherd/core"

// typeBits is the score of a box header of a known type.
const typeBits = 32

// peekHeader returns the next header and the bytes that it is read from, which end at a limit.
func (v *validator) peekHeader(content core.Content, limit int64) (h header, data []byte, ok bool) {
	v.need = min(v.at+largeHeaderSize, limit)
	if content.Len() < v.need && !content.Ended() {
		return h, nil, false
	}
	data = content.Bytes(v.at, int(min(v.need, content.Len())-v.at))
	h, ok = readHeader(data, v.at)
	return h, data, ok
}

// mustGoOn reports that the file cannot end here.
func (v *validator) mustGoOn() bool {
	return !v.indexed || !v.done() || v.at < max(v.indexedEnd, v.tablesEnd()) || v.firstMedia == nil && v.movie != nil
}

func (v *validator) readTopBox(content core.Content) bool {
	h, data, ok := v.peekHeader(content, 2*maxSize)
	switch mustGoOn := v.mustGoOn(); {
	case !ok && (mustGoOn || !content.Ended()):
		return false
	case !mustGoOn && (!ok || !v.continues(h, data)):
		return v.endFile(content, h, data)
	case h.is("mdat") && h.end == h.start && h.body == h.start+headerSize:
		return v.readOpenEnded(content, h)
	case !isType(h.kind[:]) || h.end < h.body || h.end > maxSize || !known[h.kind] && h.end-h.start > maxIndex:
		return v.Fail(h.body, "no box where one should start")
	case h.is("ftyp") && v.at > 0 || h.is("moov") && v.movie != nil && !v.isRead(h):
		return v.Fail(h.body, "another file starts where a box should")
	case !h.is("mdat") && !v.done() && v.peek().offset < h.end:
		return v.misplaced(content, h.body)
	}
	v.Promising = v.Promising || v.brands != nil
	if h.is("mdat") {
		return v.enterMedia(content, h)
	}
	v.closed = h.is("mfra") || v.closed && !h.is("moof")
	return v.enter(content, h)
}

// continues reports that a box after all the samples is this file's. The next file can only start with a sector.
func (v *validator) continues(h header, data []byte) bool {
	if v.at%core.SectorSize == 0 && OpensQuickTime(data) || h.end < h.body {
		return false
	}
	if h.is("moov") { // a picture may be followed by its sequence
		return v.movie == nil
	}
	return trailers[h.kind] || ofFragments[h.kind] && v.movie != nil && v.movie.fragmented
}

// readOpenEnded takes an mdat box that lasts to the end of the file as ending with its last sample.
func (v *validator) readOpenEnded(content core.Content, h header) bool {
	if v.done() || v.end() < h.body || v.end() > maxSize {
		v.Promising = v.brands != nil
		return v.Fail(h.body, "the media data has no length and no tables, as when a recording is cut off")
	}
	h.end = v.end()
	return v.enterMedia(content, h)
}

func (v *validator) enterMedia(content core.Content, h header) bool {
	v.link(content, h)
	v.credit(content, h.start, h.body, typeBits)
	v.current, v.at, v.stage = h, h.body, inMedia
	v.watch(h.body)
	if v.firstMedia == nil {
		saved := *v
		v.firstMedia = &saved
	}
	if !v.indexed {
		v.stage = inUnmapped
	}
	return true
}
