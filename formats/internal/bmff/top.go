package bmff

import (
	"bytes"
	"fmt"
	"strings"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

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
		v.firstMedia = new(*v)
	}
	if !v.indexed {
		v.stage = inUnmapped
	}
	return true
}

// endFile stands at the end of the last box. The header and its bytes are what follows.
func (v *validator) endFile(content core.Content, next header, data []byte) bool {
	blind := v.endsBlind()
	if _, ready := slack.After(content, v.at); blind && !ready {
		v.need = sectorOf(v.at-1) + core.SectorSize
		return false
	}
	v.doubtNextBox(next, data)
	v.close(content.Joins(), v.at)
	v.doubtUnlinked(content.Joins(), v.at)
	// Movies of one steady rate and duration all end at the same byte.
	if blind && (!slack.ShowsEnd(content, v.at) || v.current.is("mdat") && v.movie != nil && v.movie.isSteady()) {
		v.Suspect(slack.Doubt)
	}
	if v.sound != nil && v.sound.Suspect() != 0 {
		v.Suspect(v.sound.Doubt())
	}
	if !v.searching { // a search decodes little, and no other layout would lift this doubt
		v.SuspectUnchecked(v.unchecked.Doubt())
	}
	if v.undecoded == 0 {
		return v.Finish(content, v.at, core.ByDecode)
	}
	v.Note = strings.TrimSuffix(fmt.Sprintf("%d bytes of samples were not decoded; %s", v.undecoded, v.Note), "; ")
	return v.Finish(content, v.at, core.ByStructure)
}

// endsBlind reports that the checks that reach into the last sector are too few to show that it is this file's.
func (v *validator) endsBlind() bool {
	if v.padding.end == v.at && v.tied == v.at { // zeros are right, whoever wrote them
		return false
	}
	return v.tied <= sectorOf(v.at-1) || v.sectorBits < threshold.BMFFLastSectorBits
}

// doubtNextBox raises a doubt if the bytes after the last box may have been the start of another.
func (v *validator) doubtNextBox(h header, data []byte) {
	inSector := -v.at & (core.SectorSize - 1)
	if inSector >= headerSize {
		if h.end >= h.body && h.end-h.start < threshold.BMFFStrayBoxBytes && isType(h.kind[:]) {
			v.Suspect("what looks like a box of an unknown type follows the file")
		}
		return
	}
	// A break at the next sector would have cut a header short, whose first three bytes can well be zeros.
	stub := data[:min(inSector, int64(len(data)))]
	switch {
	case len(data) == 0 || inSector >= 4 && texture.Blank(stub):
	case v.movie != nil && v.movie.fragmented && !v.closed && v.at != v.indexedEnd:
		v.Suspect("the last movie fragment ends with a sector, so more may lie elsewhere")
	case v.lacksIndex():
		v.Suspect("it ends with a sector, and tables that its brands announce may lie elsewhere")
	}
}

// lacksIndex reports a HEIF file whose brands announce both pictures and a sequence, and which has only one of them.
func (v *validator) lacksIndex() bool {
	announces := func(brand string) bool { return bytes.Contains(v.brands, []byte(brand)) }
	return v.family.Index == "meta" && len(v.sources) < 2 && announces("mif1") && (announces("msf1") || announces("avis"))
}
