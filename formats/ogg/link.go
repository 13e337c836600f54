package ogg

import "slices"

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
