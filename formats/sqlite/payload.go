package sqlite

import (
	"slices"

	"sherd/core"
)

// maxRecordHeader allows three bytes for each of the 32,767 columns that SQLite can be built for.
const maxRecordHeader = 98307

// linkSize is the size of the page number with which an overflow page starts.
const linkSize = 4

// scratch holds buffers that each page or record uses anew.
type scratch struct {
	extents []uint32
	values  []value
}

// payload reads a cell's content, through its overflow pages (section 1.7).
type payload struct {
	*walk
	rest                 []byte // what is unread in the current page
	at                   int64  // the file offset of that
	left                 int64
	page, next, furthest uint32
	overflowed           bool
}

// piece returns up to limit bytes that lie together, or nil if the chain cannot be followed.
func (p *payload) piece(limit int64) []byte {
	if len(p.rest) == 0 && !p.turnPage() {
		return nil
	}
	piece := p.rest[:min(limit, int64(len(p.rest)))]
	p.rest, p.at, p.left = p.rest[len(piece):], p.at+int64(len(piece)), p.left-int64(len(piece))
	return piece
}

func (p *payload) turnPage() bool {
	as := asFirstOverflow
	if p.overflowed {
		as = asLaterOverflow
	}
	data := p.claim(p.next, as, p.page, p.furthest)
	if data == nil {
		return false
	}
	p.page, p.next = p.next, be.Uint32(data)
	p.furthest = max(p.furthest, p.page)
	p.overflowed = true
	p.rest, p.at = data[linkSize:], p.start(p.page)+linkSize
	if p.left > int64(len(p.rest)) {
		p.checked(p.at)
		return true
	}
	if p.next != 0 {
		return p.blame(p.furthest, "an overflow chain is too long")
	}
	p.inspectAfterPayload(p.page, data, linkSize+int(p.left))
	p.rest = p.rest[:p.left]
	return true
}

// read passes over size bytes, and returns the first keep of them.
func (p *payload) read(size int64, keep int, inspect *inspector) (head []byte, ok bool) {
	for size > 0 {
		piece := p.piece(size)
		if piece == nil {
			return nil, false
		}
		size -= int64(len(piece))
		if inspect != nil {
			inspect.take(p.at-int64(len(piece)), piece)
		}
		piece = piece[:min(len(piece), keep-len(head))]
		if head == nil {
			head = slices.Clip(piece)
		} else {
			head = append(head, piece...)
		}
	}
	return head, true
}

// record returns the values of a payload, whose sizes must add up to its own (section 2.1).
func (p *payload) record(keep int) (values []value, ok bool) {
	const malformed = "a record is malformed"
	size, skip := varint(p.rest)
	if skip == 0 || size < int64(skip) || size > min(p.left, maxRecordHeader) {
		return nil, p.blame(p.furthest, malformed)
	}
	types, ok := p.read(size, maxRecordHeader, nil)
	if !ok {
		return nil, false
	}
	values = p.scratch.values[:0]
	for types = types[skip:]; len(types) > 0; types = types[skip:] {
		var v value
		v.serial, skip = varint(types)
		if skip == 0 || v.size() < 0 || v.size() > p.left {
			return nil, p.blame(p.furthest, malformed)
		}
		var inspect *inspector
		if v.serial >= firstBlob && (p.at%core.SectorSize+v.size() > core.SectorSize || v.size() > int64(len(p.rest))) {
			inspect = &inspector{walk: p.walk, text: v.class() == text}
		}
		v.head, ok = p.read(v.size(), keep, inspect)
		if !ok {
			return nil, false
		}
		values = append(values, v)
	}
	p.scratch.values = values
	return values, p.left == 0 || p.blame(p.furthest, malformed)
}
