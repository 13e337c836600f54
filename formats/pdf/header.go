package pdf

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/texture"
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	// headerRoom holds the header and the line of binary bytes after it (7.5.2).
	headerRoom = 64
)

// opening is what the first bytes say of the file's offsets.
type opening struct {
	// origin is where they count from. After a byte-order mark that is the header, or else the first byte.
	origin int64
	// undecided says that no entry has yet shown which.
	undecided bool
}

// passOpening passes over a byte-order mark, and over a line of binary bytes that lacks its percent sign.
func (v *validator) passOpening(t token) bool {
	if t.kind != keyword || t.end > headerRoom || v.objects.len() > 0 || v.lexer.word.bytes[0] <= '~' {
		return false
	}
	if t.start == 0 {
		v.origin, v.undecided = t.end, true
	}
	return true
}

// offsetOf turns a place that the file gives for an object or a section into a file offset.
func (v *validator) offsetOf(place int64, list *pagedList[object]) int64 {
	if v.undecided {
		v.undecided = false
		if (spot{place, unknown}).heldBy(list) {
			v.origin = 0
		}
		if v.linearLength > 0 {
			v.linearLength += v.origin
		}
	}
	return place + v.origin
}

// nextHeader returns the first sector boundary from one offset up to another at which a file starts, or unknown.
func nextHeader(content core.Content, from, to int64) int64 {
	for at := texture.NextBoundary(from); at < to; at += core.SectorSize {
		start := content.Bytes(at, int(min(int64(len(byteOrderMark+signature)), content.Len()-at)))
		if bytes.HasPrefix(bytes.TrimPrefix(start, []byte(byteOrderMark)), []byte(signature)) {
			return at
		}
	}
	return unknown
}
