package ogg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/id3v1"
)

const (
	// longestDamage bounds the search for a page after lost headers, in all of one file.
	longestDamage = 1 << 20
	longestPage   = fixedSize + maxSegment + maxSegment*maxSegment
)

// measuring follows the page headers of a damaged file, without their CRCs.
type measuring struct {
	link link
	at   int64
	// searched counts all the bytes that were passed over, and unexplained those that no lost pages account for yet.
	searched, unexplained int64
}

func extent(content core.Content) (length int64, ok bool) {
	var m measuring
	for {
		h := headerAt(content, m.at)
		switch {
		case m.link.ended() && (h == nil || !h.wellFormed() || m.at%core.SectorSize == 0 && !m.follows(h)):
			end, _, _ := id3v1.After(content, m.at)
			return end, m.unexplained == 0
		case h != nil && (m.link.objection(h) == "" || m.passLostPages(h)):
			m.link.enter(h)
			m.at += int64(h.pageSize())
			if m.at > content.Len() {
				return 0, false
			}
		case !m.findPage(content):
			return 0, false
		}
	}
}

func (m *measuring) follows(h header) bool { return !h.is(firstPage) && m.link.objection(h) == "" }

// passLostPages takes a page that skips numbers, if the damage before it had room for them. Foreign data between two
// pieces of the file skips none.
func (m *measuring) passLostPages(h header) bool {
	i := m.link.find(h.serial())
	if m.searched == 0 || i < 0 || !h.wellFormed() || h.is(firstPage) || h.sequence() <= m.link.streams[i].sequence {
		return false
	}
	lost := int64(h.sequence() - m.link.streams[i].sequence)
	if lost*fixedSize > m.searched {
		return false
	}
	m.unexplained = max(m.unexplained-lost*longestPage, 0)
	return true
}

// findPage moves on to the next page header, if its serial number shows that it belongs to this file.
func (m *measuring) findPage(content core.Content) bool {
	if m.at >= content.Len() || m.searched >= longestDamage {
		return false
	}
	ahead := content.Bytes(m.at+1, int(min(content.Len()-m.at-1, longestDamage-m.searched)))
	distance := int64(1 + bytes.Index(ahead, []byte(capturePattern)))
	h := headerAt(content, m.at+distance)
	if distance == 0 || h == nil || h.is(firstPage) || h.serial() < guessableSerials || m.link.find(h.serial()) < 0 {
		return false
	}
	m.at, m.searched, m.unexplained = m.at+distance, m.searched+distance, m.unexplained+distance
	return true
}
