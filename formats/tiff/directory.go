package tiff

import (
	"encoding/binary"
	"strings"

	"sherd/core"
)

type tag uint16

// Tags of TIFF 6.0, its supplements, Exif and DNG.
const (
	imageWidth          tag = 256
	imageLength         tag = 257
	bitsPerSample       tag = 258
	compression         tag = 259
	photometric         tag = 262
	fillOrder           tag = 266
	cameraMake          tag = 271
	stripOffsets        tag = 273
	samplesPerPixel     tag = 277
	rowsPerStrip        tag = 278
	stripByteCounts     tag = 279
	xResolution         tag = 282
	yResolution         tag = 283
	planarConfiguration tag = 284
	t4Options           tag = 292
	software            tag = 305
	whitePoint          tag = 318
	chromaticities      tag = 319
	colorMap            tag = 320
	tileWidth           tag = 322
	tileLength          tag = 323
	tileOffsets         tag = 324
	tileByteCounts      tag = 325
	subIFDs             tag = 330
	sampleFormat        tag = 339
	jpegTables          tag = 347
	jpegOffset          tag = 513
	jpegLength          tag = 514
	yCbCrSubSampling    tag = 530
	xmp                 tag = 700
	exifIFD             tag = 34665
	iccProfile          tag = 34675
	gpsIFD              tag = 34853
	makerNote           tag = 37500
	interoperabilityIFD tag = 40965
	dngVersion          tag = 50706
)

// Field types (section 2).
const typeASCII, typeRational = 2, 5

var typeSizes = [...]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

// dialect is how directories are written. A maker note may have its own.
type dialect struct {
	order binary.ByteOrder
	// word is the size of a count or an offset: 4, or 8 in BigTIFF.
	word int64
	// base is what offsets count from.
	base int64
}

// number reads an integer as long as the field. One too large for any disk is capped, so that sums do not overflow.
func (d dialect) number(field []byte) int64 {
	switch len(field) {
	case 1:
		return int64(field[0])
	case 2:
		return int64(d.order.Uint16(field))
	case 4:
		return int64(d.order.Uint32(field))
	case 8:
		return int64(min(d.order.Uint64(field), 1<<48))
	}
	return 0
}

func (d dialect) countSize() int64 { return 2 + (d.word-4)/4*6 }
func (d dialect) entrySize() int64 { return 4 + 2*d.word }

// field is a directory entry, with the place of its values whether they are in the entry or not.
type field struct {
	core.Run
	kind  int
	count int64
}

// directory is an IFD. It is immutable.
type directory struct {
	dialect
	fields map[tag]field
	// end is that of the directory and all its values.
	end, next int64
	// malformed counts the entries of no known type.
	malformed int
}

// extent returns where the directory at an offset lies, or just its count if the content does not hold that yet.
func (d dialect) extent(content core.Content, offset int64) (table core.Run, entries int64) {
	count := content.Bytes(offset, int(d.countSize()))
	if count == nil {
		return core.Run{Offset: offset, Length: d.countSize()}, -1
	}
	entries = d.number(count)
	return core.Run{Offset: offset, Length: d.countSize() + entries*d.entrySize() + d.word}, entries
}

// parse reads a directory whose table is all there.
func (d dialect) parse(content core.Content, table core.Run) *directory {
	data := content.Bytes(table.Offset, int(table.Length))
	dir := &directory{dialect: d, fields: map[tag]field{}, end: table.End(), next: d.number(data[table.Length-d.word:])}
	for at := d.countSize(); at+d.entrySize() <= table.Length; at += d.entrySize() {
		entry := data[at:][:d.entrySize()]
		f := field{kind: int(d.number(entry[2:4])), count: d.number(entry[4 : 4+d.word])}
		if f.kind >= len(typeSizes) || typeSizes[f.kind] == 0 {
			dir.malformed++
			continue
		}
		f.Offset, f.Length = table.Offset+at+4+d.word, f.count*typeSizes[f.kind]
		if f.Length > d.word {
			f.Offset = d.base + d.number(entry[4+d.word:])
		}
		dir.fields[tag(d.number(entry[:2]))], dir.end = f, max(dir.end, f.End())
	}
	return dir
}

func (d *directory) has(t tag) bool { return d.fields[t].count > 0 }

// item returns one of a field's integers, or zero.
func (d *directory) item(content core.Content, t tag, index int64) int64 {
	f := d.fields[t]
	if index >= f.count {
		return 0
	}
	size := typeSizes[f.kind]
	return d.number(content.Bytes(f.Offset+index*size, int(size)))
}

// value returns a field's first integer, or the default if there is no such field.
func (d *directory) value(content core.Content, t tag, otherwise int64) int64 {
	if !d.has(t) {
		return otherwise
	}
	return d.item(content, t, 0)
}

// head returns up to n bytes of a field.
func (d *directory) head(content core.Content, t tag, n int64) []byte {
	return content.Bytes(d.fields[t].Offset, int(min(d.fields[t].Length, n)))
}

func (d *directory) startsWith(content core.Content, t tag, text string) bool {
	return strings.EqualFold(string(d.head(content, t, int64(len(text)))), text)
}
