package sqlite

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"sherd/core"
)

// maxRecordHeader allows three bytes for each of the 32,767 columns that SQLite can be built for.
const maxRecordHeader = 98307

// linkSize is the size of the page number with which an overflow page starts.
const linkSize = 4

// payload reads a cell's content, through its overflow pages (section 1.7).
type payload struct {
	*walk
	rest                 []byte // what is unread in the current page
	at                   int64  // the file offset of that
	left                 int64
	page, next, furthest uint32
	nextUse              use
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
	data := p.claim(p.next, p.nextUse, p.page, p.furthest)
	if data == nil {
		return false
	}
	p.page, p.next = p.next, be.Uint32(data)
	p.furthest = max(p.furthest, p.page)
	p.nextUse = asLaterOverflow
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
	values = p.values[:0]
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
	p.values = values
	return values, p.left == 0 || p.blame(p.furthest, malformed)
}

// Serial types (section 2.1).
const (
	realType  = 7
	zeroType  = 8
	oneType   = 9
	firstBlob = 12
)

// keyBytes is how much of a value is compared.
const keyBytes = 256

// class is a kind of value, in sort order (section 2.2).
type class uint8

const (
	null class = iota
	number
	text
	blob
)

// value is a column of a record, with its first bytes.
type value struct {
	serial int64
	head   []byte
}

// size is negative for a reserved type.
func (v value) size() int64 {
	switch {
	case v.serial < 0:
		return -1
	case v.serial < firstBlob:
		return [...]int64{0, 1, 2, 3, 4, 6, 8, 8, 0, 0, -1, -1}[v.serial]
	}
	return (v.serial - firstBlob) / 2
}

func (v value) class() class {
	switch {
	case v.serial == 0:
		return null
	case v.serial < firstBlob:
		return number
	}
	return blob - class(v.serial&1)
}

func (v value) integer() (n int64) {
	if v.serial == zeroType || v.serial == oneType {
		return v.serial - zeroType
	}
	for i, b := range v.head {
		n = n<<8 | int64(b)
		if i == 0 {
			n = int64(int8(b))
		}
	}
	return n
}

func (v value) real() float64 {
	if v.serial == realType {
		return math.Float64frombits(uint64(v.integer()))
	}
	return float64(v.integer())
}

// hash ties a value to its row. A whole number hashes alike whether it is stored as an integer or not.
func (v value) hash(rowid int64) uint64 {
	switch v.class() {
	case null:
		return 0
	case number:
		return hashNumber(v.real(), rowid)
	}
	return mix(xxh3.Hash(v.head)+uint64(v.serial), rowid)
}

func hashNumber(n float64, rowid int64) uint64 { return mix(math.Float64bits(n+0), rowid) }

func mix(word uint64, rowid int64) uint64 {
	var pair [16]byte
	be.PutUint64(pair[:], word)
	be.PutUint64(pair[8:], uint64(rowid))
	return xxh3.Hash(pair[:])
}

// precedes reports that one key surely sorts before another.
func precedes(key, other []value, collated bool) bool {
	for i := range min(len(key), len(other)) {
		a, b := key[i], other[i]
		order, sure := cmp.Compare(a.class(), b.class()), true
		switch {
		case order != 0 || a.class() == null:
		case a.class() == number && a.serial != realType && b.serial != realType:
			order = cmp.Compare(a.integer(), b.integer())
		case a.class() == number:
			order, sure = cmp.Compare(a.real(), b.real()), a.serial == b.serial
		default:
			order, sure = bytes.Compare(a.head, b.head), len(a.head) < keyBytes
			if order != 0 && collated && a.class() == text {
				return false
			}
		}
		if order != 0 || !sure {
			return order < 0
		}
	}
	return false
}
