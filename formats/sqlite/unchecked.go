package sqlite

import (
	"bytes"
	"unicode/utf8"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// leftovers is what the unused parts of a database show of its writer, who either wipes them or does not.
type leftovers struct {
	inFreePages bool
	// afterPayloads counts the overflow pages with data past their payload, and lastAfterPayload is the last of those.
	afterPayloads    int
	lastAfterPayload uint32
	// turnEnd is the end of the last value that turns from noise into zeros or text.
	turnEnd int64
	// valueEnd is the end of the last value that crosses a sector boundary, and valueTail its piece of the last sector.
	valueEnd  int64
	valueTail []byte
}

// inspectSlack looks at the unused space of a page. That may hold anything that the page once did, but such
// leftovers do not keep to sector boundaries.
func (w *walk) inspectSlack(page uint32, data []byte, start, end int) {
	const edge = threshold.SQLiteJudgedBytes
	opened := false
	for at := start + -start&(core.SectorSize-1); at < end; at += core.SectorSize {
		before, after := data[max(start, at-edge):at], data[at:min(end, at+edge)]
		if len(before) < edge || len(after) < edge {
			continue
		}
		opens := texture.Blank(before) && after[0]|after[1] != 0
		closes := texture.Blank(after) && before[edge-1]|before[edge-2] != 0
		if opens && page == w.pages || opened && closes {
			w.suspect("whole sectors of a page's unused space hold other data")
		}
		opened = opened || opens
	}
}

func (w *walk) inspectAfterPayload(page uint32, data []byte, start int) {
	w.inspectSlack(page, data, start, len(data))
	if !texture.Blank(data[start:]) {
		w.leftovers.afterPayloads++
		w.leftovers.lastAfterPayload = max(w.leftovers.lastAfterPayload, page)
	}
}

// inspector follows a value across sector boundaries, where it must not change its nature.
type inspector struct {
	*walk
	text bool
	// binary is set for text that does not start as such.
	started, binary bool
	latest          []byte // the latest sector of a blob that is neither blank nor text
}

func (in *inspector) take(at int64, data []byte) {
	if at%int64(in.pageSize) == linkSize && len(data) >= core.SectorSize/2 && texture.Blank(data) && texture.Noise(in.latest) {
		in.suspect("a page of a compressed value is blank")
	}
	for len(data) > 0 {
		piece := data[:min(len(data), core.SectorSize-int(at%core.SectorSize))]
		data, at = data[len(piece):], at+int64(len(piece))
		if at > in.leftovers.valueEnd {
			in.leftovers.valueEnd, in.leftovers.valueTail = at, piece
		}
		switch {
		case in.text:
			in.takeText(at, piece)
		case len(piece) < threshold.SQLiteJudgedBytes:
		case texture.Blank(piece) || isText(piece):
			if texture.Noise(in.latest) {
				in.leftovers.turnEnd = max(in.leftovers.turnEnd, at)
			}
		case len(piece) >= threshold.NoiseBytes:
			in.latest = piece
		}
	}
}

func isText(piece []byte) bool {
	const n = threshold.SQLiteTextBytes
	return len(piece) >= n && texture.Controls(piece[:n]) == 0 && utf8.Valid(piece)
}

func (in *inspector) takeText(end int64, piece []byte) {
	binary, legacy := in.oddities(piece)
	switch {
	case !in.started:
		in.started, in.binary = true, binary
	case in.binary:
	case binary && (texture.Blank(piece) && len(piece) > 1 || legacy ||
		in.encoding < utf16le && bytes.Count(piece, []byte{0}) > len(piece)/threshold.SQLiteBytesPerNUL):
		in.suspect("a text value turns into binary data at a sector boundary")
	case !binary && !legacy && len(piece) >= threshold.SQLiteJudgedBytes:
		in.checked(end)
	}
}

// oddities reports whether a piece of text holds control characters, and whether it is not in its encoding.
func (in *inspector) oddities(piece []byte) (binary, legacy bool) {
	if in.encoding >= utf16le {
		odd := bytes.Contains(piece, []byte{0, 0, 0, 0}) || texture.Noise(piece)
		return odd, odd
	}
	if texture.Controls(piece) == 0 {
		return false, false
	}
	// The ends of a piece may split a character.
	inner := bytes.TrimFunc(piece, func(r rune) bool { return r == utf8.RuneError })
	return true, !utf8.Valid(inner)
}

// judgeTail looks at what follows the last checked byte, since a file that is cut there contradicts nothing.
func (w *walk) judgeTail() {
	end, left := w.end(w.pages), &w.leftovers
	tail := texture.NextBoundary(w.checkedTo)
	if tail >= end {
		return
	}
	last := w.content.Bytes(w.start(w.pages), w.usable)
	switch {
	case left.turnEnd > tail:
		w.suspect("the file ends in a compressed value that turns into zeros or text")
	case left.lastAfterPayload == w.pages && left.afterPayloads == 1:
		w.suspect("the unused end of the last page holds data, unlike any other")
	case left.inFreePages && texture.Blank(last):
		w.suspect("the file ends in a blank page, although its writer does not wipe pages")
	case !w.endsAsItShould(tail, last[texture.LastBoundary(int64(w.usable)):]):
		w.suspect("nothing vouches for the last sector")
	}
}

// endsAsItShould reports that the last sector, which no check has reached, is blank where it is unused, and that a
// value in the unchecked tail shows its end: as a picture does, or by giving way to zeros at that very byte.
func (w *walk) endsAsItShould(tail int64, sector []byte) bool {
	left, end := &w.leftovers, w.start(w.pages)+int64(w.usable)
	if left.valueEnd <= tail {
		return texture.Blank(sector)
	}
	value, unused := left.valueTail, sector[len(sector)-int(min(end-left.valueEnd, int64(len(sector)))):]
	padded := len(unused) >= threshold.EndPadding && texture.Blank(unused)
	return texture.ClosesPicture(value) || padded && !texture.Blank(value[max(len(value)-threshold.EndData, 0):])
}
