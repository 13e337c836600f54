package ogg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/id3v1"
	"sherd/formats/internal/threshold"
)

const (
	// longestDamage bounds the search for a page after lost headers, in all of one file.
	longestDamage = 1 << 20
	longestPage   = fixedSize + maxSegment + maxSegment*maxSegment
)

// headerWalk follows the page headers of a damaged file, without their CRCs.
type headerWalk struct {
	link link
	at   int64
	// searched counts all the bytes that were passed over, and unexplained those that no lost pages account for yet.
	searched, unexplained int64
}

func extent(content core.Content) (length int64, ok bool) {
	var w headerWalk
	for {
		h := headerAt(content, w.at)
		follows := w.link.admits(h)
		switch {
		case w.link.ended() && (h == nil || !h.wellFormed() || w.at%core.SectorSize == 0 && (!follows || h.is(firstPage))):
			end, _, _ := id3v1.After(content, w.at)
			return end, w.unexplained == 0
		case follows || h != nil && w.passLostPages(h):
			w.link.enter(h)
			w.at += int64(h.pageSize())
			if w.at > content.Len() {
				return 0, false
			}
		case !w.findPage(content):
			return 0, false
		}
	}
}

// passLostPages takes a page that skips numbers, if the damage before it had room for them. Foreign data between two
// pieces of the file skips none.
func (w *headerWalk) passLostPages(h header) bool {
	i := w.link.find(h.serial())
	if i < 0 || !h.wellFormed() || h.is(firstPage) {
		return false
	}
	lost := int64(h.sequence()) - int64(w.link.streams[i].sequence)
	if lost <= 0 || lost*fixedSize > w.searched {
		return false
	}
	w.unexplained = max(w.unexplained-lost*longestPage, 0)
	return true
}

// findPage moves on to the next page header, if its serial number shows that it belongs to this file.
func (w *headerWalk) findPage(content core.Content) bool {
	if w.at >= content.Len() || w.searched >= longestDamage {
		return false
	}
	ahead := content.Bytes(w.at+1, int(min(content.Len()-w.at-1, longestDamage-w.searched)))
	distance := int64(1 + bytes.Index(ahead, []byte(capturePattern)))
	h := headerAt(content, w.at+distance)
	if distance == 0 || h == nil || h.is(firstPage) || h.serial() < threshold.OggGuessableSerials || w.link.find(h.serial()) < 0 {
		return false
	}
	w.at += distance
	w.searched += distance
	w.unexplained += distance
	return true
}
