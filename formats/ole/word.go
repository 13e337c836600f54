package ole

import (
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/threshold"
)

// Places in the FIB's list of tables ([MS-DOC] section 2.5.6).
const (
	styleSheet        = 1
	sectionTable      = 6
	characterBins     = 12
	paragraphBins     = 13
	fontTable         = 15
	associatedStrings = 32
	drawings          = 50
	pieceTable        = 33
)

// positionTables gives the size of an entry for each of the larger tables that are lists of positions: of footnotes,
// sections, fields, shapes, spelling and grammar.
var positionTables = map[int64]int64{2: 2, sectionTable: 12, 16: 2, 17: 2, 40: 26, 55: 2, 90: 2}

const (
	damagedText       = "the document's text or its piece table is damaged"
	damagedFormatting = "a page of the document's formatting is damaged"
)

// document is a Word document, in its two main streams.
type document struct {
	main, tables coverage.Part
	// old is set for Word 6 and 95, which have one stream, a shorter FIB and 8-bit text.
	old bool
}

func (f *file) checkWord(main coverage.Part, siblings storage) {
	const (
		word97, firstWord97Version = 0xa5ec, 0xc0
		farEast                    = 0xa6
		isEncrypted, usesTable1    = 0x100, 0x200
	)
	flags, data := u16(main, 10), siblings("data")
	switch family := u16(main, 0) >> 8; {
	case family != word97>>8 && family != farEast:
		f.Suspect("the document does not start with its FIB")
		return
	case flags&isEncrypted != 0:
		f.Suspect(encrypted)
		return
	case u16(main, 0) != word97 || u16(main, 2) < firstWord97Version:
		f.checkOldWord(main, family == farEast)
		return
	}
	d := document{main: main, tables: siblings("0table")}
	if flags&usesTable1 != 0 {
		d.tables = siblings("1table")
	}
	f.Require(d.checkPieces(), damagedText)
	f.Require(d.checkBins(characterBins) && d.checkBins(paragraphBins), damagedFormatting)
	f.Require(d.checkStyles() && d.checkFonts(), "the document's styles or fonts are damaged")
	for index, entrySize := range positionTables {
		table := d.table(index)
		_, ok := positions(table, entrySize)
		f.Require(ok || table.Len() == 0, "a table of the document is out of order")
	}
	for _, index := range stringTables {
		vouchForStrings(d.table(index))
	}
	vouchForDrawings(d.table(drawings))
	f.checkPictures(main)
	f.checkPictures(d.tables)
	f.checkWordData(data)
	f.checkPictures(data)
	data.CheckForHoles()
}

// checkOldWord takes a document of Word 6 or 95. The versions for the Far East mix widths in their text.
func (f *file) checkOldWord(main coverage.Part, farEast bool) {
	const textStart, textEnd = 24, 28
	d := document{main: main, tables: main, old: true}
	switch start := u32(main, textStart); {
	case farEast:
	case d.table(pieceTable).Len() > 0:
		f.Require(d.checkPieces(), damagedText)
	default:
		f.Require(main.Slice(start, u32(main, textEnd)-start).Inspect(unlikeWordText), damagedText)
	}
	f.Require(d.checkBins(characterBins) && d.checkBins(paragraphBins), damagedFormatting)
	vouchForOldStrings(d.table(associatedStrings))
}

// vouchForDrawings follows OfficeArtContent (section 2.9.171): a container, then one for each drawing after a byte.
func vouchForDrawings(table coverage.Part) {
	for at, ok := int64(0), true; ok && table.Holds(at, recordHeaderSize) && u32(table, at) != 0; at++ {
		at, ok = checkRecords(table, at, min(at+recordHeaderSize+u32(table, at+4), table.Len()), 0)
	}
}

// checkWordData follows the Data stream, in which pictures and form fields (section 2.9.190) alternate with long
// lists of properties (section 2.9.210).
func (f *file) checkWordData(data coverage.Part) {
	const pictureHeaderSize, maxPropertyList = 0x44, 0x3fa2
	at := int64(0)
	for at < data.Len() && u32(data, at) != 0 {
		if aligned := at + -at&3; u16(data, at+4) != pictureHeaderSize && u16(data, aligned+4) == pictureHeaderSize {
			at = aligned // as LibreOffice has it
		}
		size := 2 + u16(data, at)
		if u16(data, at+4) == pictureHeaderSize && u32(data, at) >= pictureHeaderSize {
			size = u32(data, at)
			data.Vouch(at, 6)
		} else if size > 2+maxPropertyList {
			size = -1
		}
		if !f.Require(data.Holds(at, size), "the chain of the document's pictures is broken") {
			return
		}
		at += size
	}
	f.checkPadding(data.From(at))
}

// table returns one of the tables that the FIB lists.
func (d *document) table(index int64) coverage.Part {
	count, list := u16(d.main, 152), int64(154)
	if d.old {
		count, list = pieceTable+1, 88
	}
	if index >= count {
		return d.tables.Slice(0, 0)
	}
	d.main.Vouch(list+8*index, 8)
	return d.tables.Slice(u32(d.main, list+8*index), u32(d.main, list+8*index+4))
}

// positions checks a PLC (section 2.2.2): rising positions, then one entry for each stretch between them.
func positions(plc coverage.Part, entrySize int64) (entries int64, ok bool) {
	if plc.Len() < 4 || (plc.Len()-4)%(4+entrySize) != 0 {
		return 0, false
	}
	entries = (plc.Len() - 4) / (4 + entrySize)
	// The last position of some tables means nothing.
	for i, repeats := int64(1), 0; i < entries; i++ {
		before, here := u32(plc, 4*i-4), u32(plc, 4*i)
		repeats++
		if here != before {
			repeats = 0
		}
		if here < before || repeats > threshold.OLERepeatedPositions {
			return 0, false
		}
	}
	plc.Vouch(0, 4*entries)
	return entries, true
}

// checkPieces takes the Clx (section 2.9.38), and the text that it points to.
func (d *document) checkPieces() bool {
	const propertyList, pieceList, pieceSize, narrow = 1, 2, 8, 1 << 30
	clx, at := d.table(pieceTable), int64(0)
	for u16(clx, at)&0xff == propertyList {
		at += 3 + u16(clx, at+1)
	}
	plc := clx.From(at + 5)
	count, ok := positions(plc, pieceSize)
	if !ok || u16(clx, at)&0xff != pieceList || u32(clx, at+1) != plc.Len() {
		return false
	}
	// Pieces can share text, but not so much that it is worth reading again.
	unread := 2 * d.main.Len()
	for i := range count {
		size, start := u32(plc, 4*i+4)-u32(plc, 4*i), u32(plc, 4*count+4+pieceSize*i+2)
		foreign := unlikeShiftedUTF16
		switch {
		case d.old:
			foreign = unlikeWordText
		case start&narrow != 0:
			start, foreign = start&^narrow/2, unlikeWordText
		default:
			size *= 2
		}
		unread -= size
		if !d.main.Holds(start, size) || start == 0 || unread >= 0 && !d.main.Slice(start, size).Inspect(foreign) {
			return false
		}
	}
	plc.Vouch(0, plc.Len())
	return true
}

// unlikeWordText counts the control characters to which Word gives no meaning.
func unlikeWordText(piece []byte) bool {
	const meaningless = 1<<0 | 1<<6 | 1<<'\n' | 0xf<<0x0f | 0xff<<0x16
	n := 0
	for _, b := range piece {
		n += int(uint32(meaningless) >> b & 1)
	}
	return n > threshold.OLEWordControls
}
