package ole

import "sherd/formats/internal/coverage"

// checkBins takes a list of formatted disk pages, each of which repeats the range of text that it is for
// ([MS-DOC] sections 2.9.33 and 2.9.174).
func (d *document) checkBins(index int64) bool {
	const pageSize, pageNumber = 512, 1<<22 - 1
	plc := d.table(index)
	number, numberSize := u32, int64(4)
	if d.old {
		number, numberSize = u16, 2
	}
	count, ok := positions(plc, numberSize)
	for i := range count {
		start := number(plc, 4*(count+1)+numberSize*i) & pageNumber * pageSize
		page := d.main.Bytes(start, pageSize)
		if page == nil {
			return false
		}
		runs := int(page[pageSize-1])
		if runs == 0 || 5*runs+4 >= pageSize ||
			int64(le.Uint32(page)) != u32(plc, 4*i) && int64(le.Uint32(page[4*runs:])) != u32(plc, 4*i+4) {
			return false
		}
		for run := range runs {
			if le.Uint32(page[4*run:]) > le.Uint32(page[4*run+4:]) {
				return false
			}
		}
		d.main.Vouch(start, pageSize)
	}
	plc.Vouch(0, plc.Len())
	return ok
}

// checkStyles takes the STSH (section 2.9.271): a header, then a sized entry for each style, which repeats its size.
func (d *document) checkStyles() bool {
	styles := d.table(styleSheet)
	at := 2 + u16(styles, 0)
	styles.Vouch(0, 4)
	for range u16(styles, 2) {
		size := u16(styles, at)
		if size > 0 {
			styles.Vouch(at, 2)
		}
		at += 2 + size + size&1
	}
	return at > 2 && (at == styles.Len() || at == styles.Len()+1)
}

// checkFonts takes the SttbfFfn (section 2.9.286).
func (d *document) checkFonts() bool {
	fonts, at := d.table(fontTable), int64(4)
	for range u16(fonts, 0) {
		at += 1 + u16(fonts, at)&0xff
	}
	fonts.Vouch(0, at)
	return fonts.Len() == 0 || at == fonts.Len()
}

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
