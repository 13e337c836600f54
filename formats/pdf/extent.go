package pdf

import (
	"bytes"
	"regexp"

	"sherd/core"
	"sherd/formats/internal/guest"
)

const (
	// maxSearched bounds the bytes in which one damaged file's trailers are looked for, and maxTrailers how many of
	// them are tried.
	maxSearched = 64 << 20
	maxTrailers = 32
	// frontRoom holds the first-page section of a linearized file. Many files have it at the same offset.
	frontRoom = 2 << 10
	// driftShare bounds what converted line endings do to a length: one byte in so many.
	driftShare = 16
)

// framing is the state of a validator that follows only the framing: it decodes no stream and checks no entry.
type framing struct {
	framingOnly bool
	// resumed says that the framing has broken, and was taken up again at a startxref.
	resumed bool
	// head is the offset of the last object before the first break.
	head int64
}

// extent follows the framing to the last %%EOF. Where that breaks, it goes on from the next startxref.
func extent(content core.Content) (int64, bool) {
	v := &validator{framing: framing{framingOnly: true}}
	from, searchable := int64(0), int64(maxSearched)
	for range maxTrailers {
		if v.Feed(content).Status == core.Complete {
			return v.ValidatesTo, true
		}
		if !v.resumed {
			v.head = v.current.offset
		}
		from = max(from, v.current.offset, v.whole)
		at, found := nextTrailer(content, from, min(from+searchable, content.Len()))
		if !found {
			break
		}
		searchable -= at - from
		from = at + 1
		v.Status, v.resumed = core.NeedsMore, true
		v.at, v.stage = at, betweenObjects
		v.lexer, v.numbered = lexer{}, 0
	}
	return 0, false
}

// nextTrailer finds the next startxref, unless another file starts first.
func nextTrailer(content core.Content, from, limit int64) (int64, bool) {
	const keyword = "startxref"
	for at := from; at < limit; at += piece {
		data := content.Bytes(at, int(min(piece+int64(len(keyword)), content.Len()-at)))
		before, _, found := bytes.Cut(data, []byte(keyword))
		end := at + int64(min(len(before), piece))
		if nextHeader(content, max(at, 1), end) != unknown {
			break
		}
		if found {
			return end, true
		}
	}
	return 0, false
}

// passRevision goes on past a %%EOF, if it can be this file's.
func (v *validator) passRevision(marker token) {
	firstPage := v.startxref.value == 0 || v.sections.len() == 1 && !v.resumed
	switch {
	case firstPage && v.linearLength > marker.end+lengthSlip:
	case v.endsThisFile(marker.end):
		v.stage, v.whole = afterEOF, marker.end
	default:
		v.breakAt(marker.end, "the trailer is another file's")
	}
}

// endsThisFile holds a trailer against the file. Offsets that are wrong are forgiven if the framing is unbroken, but
// not if they are wrong by whole sectors, as those of any other fragment are.
func (v *validator) endsThisFile(end int64) bool {
	place, slip := v.startxref.value, max(v.linearLength-end, end-v.linearLength)
	linearized := v.linearLength > 0 && v.whole == 0
	for _, origin := range [...]int64{0, v.origin} {
		switch {
		case !v.sectionAt(place + origin):
		case linearized && slip <= lengthSlip:
			return true
		case place > frontRoom || end < 2*frontRoom:
			return !v.resumed || v.fitsHead(place+origin, origin)
		}
	}
	if v.resumed || v.sections.len() == 0 {
		return false
	}
	if linearized && place <= frontRoom {
		wholeSectors := slip > lengthSlip && (slip+lengthSlip)%core.SectorSize <= 2*lengthSlip
		return slip <= end/driftShare && !wholeSectors
	}
	drift := v.sections.at(v.sections.len()-1).offset - place
	return drift == 0 || drift%core.SectorSize != 0
}

// fitsHead tells this file's section from that of an older one which started on the same sector. One entry that
// misses its object may be damage.
func (v *validator) fitsHead(section, origin int64) bool {
	held, missed := 0, 0
	reader := validator{inflated: maxInflated - maxKept, collect: func(e entry) {
		switch {
		case e.kind != objectEntry || e.place <= 0 || e.place+origin > v.head:
		case spot{e.place + origin, e.number}.heldBy(&v.objects):
			held++
		default:
			missed++
		}
	}}
	reader.Feed(guest.Window{Host: v.content, Run: core.Run{Offset: section, Length: v.at - section}})
	return missed <= min(held, 1)
}

var sectionStart = regexp.MustCompile(`^\s*(?:xref\s|\d+\s+\d+\s+obj\s*<<(?s:.*)/XRef)`)

func (v *validator) sectionAt(offset int64) bool {
	const opening = 1 << 10
	text, _, _ := bytes.Cut(v.bytesAt(offset, min(opening, v.at-offset)), []byte("endobj"))
	return sectionStart.Match(text)
}
