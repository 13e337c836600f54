package ole

import "sherd/formats/internal/coverage"

// checkPropertySets takes a PropertySetStream ([MS-OLEPS] section 2.21).
func (f *file) checkPropertySets(stream coverage.Part) {
	const (
		byteOrder, setList, listEntry = 0xfffe, 28, 20
		malformed                     = "a property set is malformed"
	)
	count := u32(stream, setList-4)
	if u16(stream, 0) != byteOrder || count > 2 {
		f.suspect(malformed)
		return
	}
	end := setList + listEntry*count
	stream.Vouch(0, end)
	for i := range count {
		start := u32(stream, setList+listEntry*i+16)
		size := u32(stream, start)
		f.require(start >= setList && stream.Holds(start, size) && checkPropertySet(stream.Slice(start, size)), malformed)
		end = max(end, start+size)
	}
	f.checkPadding(stream.From(end))
}

func checkPropertySet(set coverage.Part) bool {
	const (
		dictionary                = 0
		ansiString, wideString    = 0x1e, 0x1f
		lastType, vectorOrArray   = 0x49, 0x3000
		listStart, longestPadding = 8, 3
	)
	count := u32(set, 4)
	if !set.Holds(listStart, 8*count) {
		return false
	}
	set.Vouch(0, listStart+8*count)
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
		case kind != 0:
			set.Vouch(at, 4)
		}
	}
	return true
}
