package ole

import "sherd/formats/internal/coverage"

// stringTables lists the places in the FIB of the tables of strings that Word writes last: bookmarks, the title and
// author, revisers, and earlier saves ([MS-DOC] section 2.5.6).
var stringTables = []int64{21, associatedStrings, 51, 71}

// vouchForStrings vouches for the sizes in an STTB (section 2.2.4), if its strings fill it and hold no NUL. One that
// does not is no damage, since fast saves leave stale ones.
func vouchForStrings(table coverage.Part) {
	const extended, headerSize = 0xffff, 6
	if u16(table, 0) != extended {
		return
	}
	var sizes []int64
	at, extra := int64(headerSize), u16(table, 4)
	for range u16(table, 2) {
		sizes = append(sizes, at)
		end := at + 2 + 2*u16(table, at)
		for at += 2; at < end; at += 2 {
			if u16(table, at) == 0 {
				return
			}
		}
		at += extra
	}
	if at != table.Len() {
		return
	}
	for _, at := range sizes {
		table.Vouch(at, 1)
	}
}

// vouchForOldStrings takes the title and author of Word 6 and 95: a size, then 18 strings of bytes, the last ones empty.
func vouchForOldStrings(table coverage.Part) {
	const count = 18
	at, size := int64(2), int64(0)
	for range count {
		size = u16(table, at-1) >> 8
		if size > 0 && u16(table, at+size-1)>>8 == 0 {
			return
		}
		at += 1 + size
	}
	if size == 0 && at == table.Len() && u16(table, 0) == at {
		table.Vouch(at-1, 1)
	}
}
