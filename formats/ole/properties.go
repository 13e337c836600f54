package ole

import (
	"sherd/core"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/texture"
)

// Types of properties ([MS-OLEPS] section 2.15).
const (
	integer                = 0x03
	ansiString, wideString = 0x1e, 0x1f
	blob                   = 0x41
	thumbnail              = 0x47
)

// checkPropertySets takes a PropertySetStream ([MS-OLEPS] section 2.21).
func (f *file) checkPropertySets(stream coverage.Part) {
	const (
		byteOrder, setList, listEntry = 0xfffe, 28, 20
		malformed                     = "a property set is malformed"
	)
	count := u32(stream, setList-4)
	if !f.Require(u16(stream, 0) == byteOrder && count <= 2, malformed) {
		return
	}
	end := setList + listEntry*count
	stream.Vouch(0, end)
	for i := range count {
		start := u32(stream, setList+listEntry*i+16)
		size := u32(stream, start)
		f.Require(start >= setList && stream.Holds(start, size) && checkPropertySet(stream.Slice(start, size)), malformed)
		end = max(end, start+size)
	}
	f.checkPadding(stream.From(end))
}

func checkPropertySet(set coverage.Part) bool {
	const (
		dictionary                = 0
		lastType, vectorOrArray   = 0x49, 0x3000
		listStart, longestPadding = 8, 3
	)
	count := u32(set, 4)
	if !set.Holds(listStart, 8*count) {
		return false
	}
	set.Vouch(0, listStart+8*count)
	unread := set.Len() // hostile properties can all point at one long value
	for i := range count {
		id, at := u32(set, listStart+8*i), u32(set, listStart+8*i+4)
		if at < listStart+8*count || !set.Holds(at, 2) {
			return false
		}
		switch kind := u16(set, at); {
		case id == dictionary:
		case kind&^vectorOrArray > lastType:
			return false
		case kind == ansiString || kind == wideString:
			if u32(set, at+4) > set.Len()-at+longestPadding {
				return false
			}
			set.Vouch(at, 8)
		case kind == blob || kind == thumbnail:
			set.Vouch(at, 4)
			value := set.Slice(at+8, min(u32(set, at+4), unread))
			unread -= value.Len()
			if kind == blob {
				vouchForHyperlinks(value)
			} else {
				markThumbnail(value)
			}
		case kind != 0:
			set.Vouch(at, 4)
		}
	}
	return true
}

// vouchForHyperlinks follows a blob as far as it is a list of links ([MS-OSHARED] section 2.3.3.1.21), which is a count
// and then typed numbers and strings.
func vouchForHyperlinks(links coverage.Part) {
	for at := int64(4); ; at += 8 {
		kind, size := u32(links, at), 2*u32(links, at+4)
		if kind != integer && kind != wideString {
			return
		}
		links.Vouch(at, 4)
		if kind == wideString {
			at += (size + 3) &^ 3
		}
	}
}

// markThumbnail looks for noise or text in an uncompressed picture of a page. A busy one fails too, and goes unchecked.
func markThumbnail(picture coverage.Part) {
	for _, piece := range picture.Sectors() {
		if texture.Noise(piece) || len(piece) == core.SectorSize && texture.ASCII(piece) {
			return
		}
	}
	picture.MarkPlausible()
}
