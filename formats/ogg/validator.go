package ogg

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/id3v1"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/threshold"
)

const (
	headerBits = 64 // the capture pattern, and the serial and sequence numbers, of which similar files share much
	crcBits    = 32

	similarFile = "a similar file with the same serial number could go on from there"
)

// validator reads one page at a time. Verdict.Confirmed is where the next one starts.
type validator struct {
	stepwise.Validation
	link link
	// admitted says that the next page's fixed header has passed.
	admitted bool
	chained  bool
	codec    int // an index into codecs
	// untiedJoin is the offset of the first join that nothing ties, or 0.
	untiedJoin int64
}

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.link = v.link.clone()
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.readPage) }

// readPage reports whether it took a page.
func (v *validator) readPage(content core.Content) bool {
	at := v.Confirmed
	if !v.admitted && (v.link.ended() && !v.goesOn(content) || !v.admit(content)) {
		return false
	}
	h := headerAt(content, at)
	if h == nil {
		return false
	}
	page := content.Bytes(at, h.pageSize())
	if page == nil {
		return false
	}
	end := at + int64(len(page))
	if !intact(page) {
		return v.Fail(end, "a page fails its CRC")
	}
	v.checkJoins(content.Joins(), h, end)
	if h.is(firstPage) {
		opens := func(c codec) bool { return bytes.HasPrefix(page[h.size():], []byte(c.mark)) }
		v.codec = max(v.codec, slices.IndexFunc(codecs, opens))
		v.chained = v.chained || v.link.ended()
	}
	v.link.enter(h)
	v.admitted = false
	v.Promising, v.Extension = true, codecs[v.codec].extension
	v.Confirm(end, crcBits)
	return true
}

func (v *validator) admit(content core.Content) bool {
	h := header(content.Bytes(v.Confirmed, fixedSize))
	if h == nil {
		return false
	}
	if refusal := v.link.refusal(h); refusal != "" {
		return v.Fail(v.Confirmed+fixedSize, refusal)
	}
	v.admitted = true
	v.Score += headerBits
	return true
}

// checkJoins doubts a join in the next page that neither its CRC nor its serial number ties to this file.
func (v *validator) checkJoins(joins []int64, h header, end int64) {
	at := v.Confirmed
	i, _ := slices.BinarySearch(joins, at)
	if i == len(joins) || joins[i] >= end || v.untiedJoin > 0 {
		return
	}
	offset := joins[i] - at
	if h.serial() < threshold.OggGuessableSerials && v.link.untied(h, offset) || h.is(firstPage) && offset < checksumEnd {
		v.untiedJoin = joins[i]
		v.Suspect(fmt.Sprintf("no CRC reaches across a join at byte %d, and %s", joins[i], similarFile))
	}
}

// goesOn stands after the last page of a link, and completes the file unless another page follows. Files start on
// sector boundaries, so a stream that begins on one is taken for another file.
func (v *validator) goesOn(content core.Content) bool {
	at := v.Confirmed
	next := header(content.Bytes(at, fixedSize))
	if next == nil && !content.Ended() {
		return false
	}
	inSector := min(int(-at&(core.SectorSize-1)), len(capturePattern))
	if inSector > 0 && string(content.Bytes(at, inSector)) == capturePattern[:inSector] {
		return true
	}
	if v.link.admits(next) {
		switch {
		case !next.is(firstPage):
			return true
		case v.chained:
			v.Suspect("the stream that follows on a sector boundary may be a further link of the chain")
		default:
			v.Note = "the stream that follows on a sector boundary is taken for another file"
		}
	}
	end, doubt, ready := id3v1.After(content, at)
	if !ready {
		return false
	}
	v.Suspect(doubt)
	v.Confirmed = cmp.Or(v.untiedJoin, at)
	return v.Finish(content, end, core.ByChecksum)
}

const maxStreams = 256

// stream is where one logical bitstream stands.
type stream struct {
	pageID // of its next page
	// midPacket says that its last packet goes on in the next page.
	midPacket bool
	// pastHeaders says that a page with a time has been seen, so the codec's headers are over.
	pastHeaders bool
	ended       bool
}

type pageID struct{ serial, sequence uint32 }

// link is a group of multiplexed streams. A chained file has several, one after the other (section 4).
type link struct {
	streams []stream
	// allBegun says that a page other than a first one has been seen, after which no stream may begin.
	allBegun bool
}

func (l link) clone() link { return link{slices.Clone(l.streams), l.allBegun} }

func (l link) ended() bool {
	return len(l.streams) > 0 && !slices.ContainsFunc(l.streams, func(s stream) bool { return !s.ended })
}

func (l link) find(serial uint32) int {
	return slices.IndexFunc(l.streams, func(s stream) bool { return s.serial == serial })
}

// refusal says why a page with the given fixed header cannot come next, if it cannot.
func (l link) refusal(h header) string {
	i := l.find(h.serial())
	switch {
	case !h.wellFormed():
		return "no page where the next should start"
	case h.is(firstPage) && l.ended():
		return ""
	case h.is(firstPage) && (l.allBegun || i >= 0):
		return "a stream begins before the others have ended"
	case h.is(firstPage) && len(l.streams) == maxStreams:
		return "more than 256 streams are multiplexed"
	case h.is(firstPage):
		return ""
	case i < 0:
		return "a page belongs to no stream of the file"
	case h.sequence() != l.streams[i].sequence:
		return "a page is out of sequence"
	case h.is(continuedPacket) != l.streams[i].midPacket && h.size() > fixedSize:
		return "a page does not go on with the packet before it"
	}
	return ""
}

// admits reports that there is a header, and that its page can come next.
func (l link) admits(h header) bool { return h != nil && l.refusal(h) == "" }

// enter takes a page that is not refused. Some encoders write pages after one that they marked as the last.
func (l *link) enter(h header) {
	if h.is(firstPage) {
		if l.ended() {
			*l = link{}
		}
		l.streams = append(l.streams, stream{pageID: pageID{serial: h.serial()}})
	}
	l.allBegun = !h.is(firstPage)
	s := &l.streams[l.find(h.serial())]
	s.sequence, s.ended = h.sequence()+1, h.is(lastPage)
	s.pastHeaders = s.pastHeaders || h.granule() > 0
	if segments := h.segments(); len(segments) > 0 {
		s.midPacket = segments[len(segments)-1] == maxSegment
	}
}

// untied reports that the CRC of the next page would not show whether a join at an offset in it leads into another
// file with the same serial number: the CRC itself comes from the far side, or the page holds codec headers, which
// files of one encoder share.
func (l link) untied(h header, offset int64) bool {
	i := l.find(h.serial())
	return offset < checksumEnd || h.is(firstPage) || h.granule() <= 0 && (i < 0 || !l.streams[i].pastHeaders)
}
