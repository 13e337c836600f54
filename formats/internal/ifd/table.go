// Package ifd parses image file directories (TIFF 6.0, section 2), of which TIFF and BigTIFF files, Exif data, maker
// notes and MP indexes are made.
//
// It judges nothing, and what lies outside the content reads as zero or as empty. A Table walks the entries as they
// stand, which suits the broken metadata that editors leave in sound files. A Directory gives typed values by tag.
package ifd

import (
	"encoding/binary"
	"iter"

	"sherd/core"
)

// The first four bytes of a TIFF header, by byte order, and those of BigTIFF.
const (
	Little   = "II*\x00"
	Big      = "MM\x00*"
	Little64 = "II+\x00"
	Big64    = "MM\x00+"
)

// Tag names a field.
type Tag uint16

// The tags that more than one format reads (TIFF 6.0 and CIPA DC-008, 4.6).
const (
	Make       Tag = 271
	JPEGOffset Tag = 513
	JPEGLength Tag = 514
	Exif       Tag = 34665
	GPS        Tag = 34853
	MakerNote  Tag = 37500
)

// Field types.
const (
	ASCII    = 2
	Rational = 5
)

var typeSizes = [...]int64{
	1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8,
}

// Dialect is how directories are written. A maker note may have its own.
type Dialect struct {
	Order binary.ByteOrder
	// Word is the size of a count or an offset: 4, or 8 in BigTIFF.
	Word int64
	// Base is what offsets count from.
	Base int64
}

// NewDialect returns the dialect of 32-bit TIFF whose header starts with the given byte.
func NewDialect(mark byte, base int64) Dialect {
	if mark == Big[0] {
		return Dialect{binary.BigEndian, 4, base}
	}
	return Dialect{binary.LittleEndian, 4, base}
}

// Number reads an integer as long as the field. One too large for any disk is capped, so that sums do not overflow.
func (d Dialect) Number(field []byte) int64 {
	switch len(field) {
	case 1:
		return int64(field[0])
	case 2:
		return int64(d.Order.Uint16(field))
	case 4:
		return int64(d.Order.Uint32(field))
	case 8:
		return int64(min(d.Order.Uint64(field), 1<<48))
	}
	return 0
}

// First returns the offset of the first directory, from the header at the base.
func (d Dialect) First(content core.Content) int64 { return d.wordAt(content, d.Base+d.Word) }

func (d Dialect) wordAt(content core.Content, offset int64) int64 {
	return d.Number(content.Bytes(offset, int(d.Word)))
}

// HeaderSize is that of the header, before whose end nothing else can lie.
func (d Dialect) HeaderSize() int64 { return 2 * d.Word }

// CountSize is the size of the count with which a table starts.
func (d Dialect) CountSize() int64 { return 2 + (d.Word-4)/4*6 }

func (d Dialect) entrySize() int64 { return 4 + 2*d.Word }

// Table is where a directory lies: its count, its entries and the link to the next. It may reach past the content.
type Table struct {
	Dialect
	core.Run
	Count   int64
	content core.Content
}

// Table returns the table at an offset from the base. If the content lacks its count, it is only as long as that.
func (d Dialect) Table(content core.Content, offset int64) Table {
	t := Table{Dialect: d, Run: core.Run{Offset: d.Base + offset, Length: d.CountSize()}, content: content}
	if count := content.Bytes(t.Offset, int(t.Length)); count != nil {
		t.Count = d.Number(count)
		t.Length += t.Count*d.entrySize() + d.Word
	}
	return t
}

// linked returns the table to which a link leads. A link of zero leads to one without entries or a next.
func (d Dialect) linked(content core.Content, link int64) Table {
	if link == 0 {
		return Table{Dialect: d, content: content}
	}
	return d.Table(content, link)
}

// Open returns the first table of content that starts with a header of 32-bit TIFF, as Exif data and MP indexes do.
// Other content has one without entries.
func Open(content core.Content) Table {
	magic := content.Bytes(0, len(Little))
	if string(magic) != Little && string(magic) != Big {
		return NewDialect(Little[0], 0).linked(content, 0)
	}
	d := NewDialect(magic[0], 0)
	return d.linked(content, d.First(content))
}

// Next returns the offset of the next directory, which is zero after the last.
func (t Table) Next() int64 { return t.wordAt(t.content, t.End()-t.Word) }

// Entry is one field of a directory.
type Entry struct {
	// Run is where the values lie, in the entry or elsewhere. It is the zero Run if the type is unknown.
	core.Run
	Tag   Tag
	Type  int
	Count int64
	// At is the offset of the entry itself.
	At int64
	// Word is its last word, whatever its type: a LONG value, or the offset from the base of longer ones.
	Word int64
}

// Entries yields the entries that the content holds whole.
func (t Table) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		at, size := t.Offset+t.CountSize(), t.entrySize()
		data := t.content.Bytes(at, int(min(t.Count*size, t.content.Len()-at)))
		for int64(len(data)) >= size && yield(t.entry(data[:size], at)) {
			data, at = data[size:], at+size
		}
	}
}

func (d Dialect) entry(data []byte, at int64) Entry {
	e := Entry{
		Tag: Tag(d.Number(data[:2])), Type: int(d.Number(data[2:4])), Count: d.Number(data[4:][:d.Word]),
		At: at, Word: d.Number(data[4+d.Word:]),
	}
	if e.Type < len(typeSizes) && typeSizes[e.Type] > 0 {
		e.Run = core.Run{Offset: at + 4 + d.Word, Length: e.Count * typeSizes[e.Type]}
	}
	if e.Length > d.Word {
		e.Offset = d.Base + e.Word
	}
	return e
}

// Find returns the first entry that has a tag, or the zero Entry.
func (t Table) Find(tag Tag) Entry {
	for e := range t.Entries() {
		if e.Tag == tag {
			return e
		}
	}
	return Entry{}
}

// Child returns the table to which a tag's entry links.
func (t Table) Child(tag Tag) Table { return t.linked(t.content, t.Find(tag).Word) }

// Sibling returns the next table.
func (t Table) Sibling() Table { return t.linked(t.content, t.Next()) }

// Bytes returns n bytes at an offset from the base. It returns nil if they are not all there, or the offset is zero.
func (t Table) Bytes(offset, n int64) []byte {
	if offset == 0 {
		return nil
	}
	return t.content.Bytes(t.Base+offset, int(n))
}
