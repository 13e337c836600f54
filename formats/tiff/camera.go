package tiff

import (
	"bytes"
	"encoding/binary"

	"sherd/core"
	"sherd/formats/internal/guest"
)

// Tags of Panasonic's first directory, and of Nikon's and Olympus's maker notes, as ExifTool's tag lists name them.
const (
	sensorWidth           tag = 0x02
	sensorHeight          tag = 0x03
	sensorBits            tag = 0x0a
	rawFormat             tag = 0x2d
	jpgFromRaw            tag = 0x2e
	rawDataOffset         tag = 0x118
	nikonPreviewIFD       tag = 0x11
	olympusCameraSettings tag = 0x2020
	olympusPreviewStart   tag = 0x101
	olympusPreviewLength  tag = 0x102
)

// name tells a camera's raw file from the TIFF files that the same camera, or an editor, writes.
func (v *validator) name(content core.Content, dir *directory) {
	switch {
	case dir.has(dngVersion):
		v.Extension = "dng"
	case dir.startsWith(content, cameraMake, "Nikon"):
		v.maker = "nef"
	case dir.startsWith(content, cameraMake, "Sony"):
		v.maker = "arw"
	}
	method := dir.value(content, compression, 0)
	if v.Extension == "" && (dir.value(content, photometric, 0) == colourFilterArray || method == nikonCoding || method == sonyCoding) {
		v.Extension = v.maker
	}
}

func (v *validator) findPreviews(content core.Content, dir *directory) {
	// Old-style JPEG uses the same tags for what may be only the tables of its strips.
	if !dir.has(stripOffsets) && !dir.has(tileOffsets) || dir.value(content, compression, 0) != oldJPEG {
		v.addPreview(content, dir, jpegOffset, jpegLength)
	} else {
		v.end = max(v.end, min(dir.value(content, jpegOffset, 0)+dir.value(content, jpegLength, 0), maxSize))
	}
	if v.Extension == "rw2" && dir.has(jpgFromRaw) {
		v.previews = append(v.previews, dir.fields[jpgFromRaw].Run)
	}
	// An editor that copies a maker note into another kind of file leaves its previews behind.
	if v.Extension != "nef" && v.Extension != "orf" {
		return
	}
	note, head := dir.fields[makerNote].Run, dir.head(content, makerNote, 18)
	var settings *directory
	switch {
	case len(head) < 18:
	case bytes.HasPrefix(head, []byte("Nikon\x00\x02")):
		d := noteDialect(head[10], note.Offset+10)
		settings = d.within(content, note, d.number(head[14:])).child(content, note, nikonPreviewIFD)
		if settings != nil {
			v.addPreview(content, settings, jpegOffset, jpegLength)
		}
	case bytes.HasPrefix(head, []byte("OLYMPUS\x00")):
		settings = noteDialect(head[8], note.Offset).within(content, note, 12).child(content, note, olympusCameraSettings)
	case bytes.HasPrefix(head, []byte("OM SYSTEM\x00")):
		settings = noteDialect(head[12], note.Offset).within(content, note, 16).child(content, note, olympusCameraSettings)
	}
	if settings != nil && v.Extension == "orf" {
		v.addPreview(content, settings, olympusPreviewStart, olympusPreviewLength)
	}
}

func noteDialect(mark byte, base int64) dialect {
	if mark == 'M' {
		return dialect{binary.BigEndian, 4, base}
	}
	return dialect{binary.LittleEndian, 4, base}
}

// within returns the directory at an offset from the base, or nil unless its table lies in the maker note.
func (d dialect) within(content core.Content, note core.Run, offset int64) *directory {
	content = core.Prefix(content, note.End())
	table, entries := d.extent(content, d.base+offset)
	if entries < 1 || entries > maxEntries || table.End() > note.End() {
		return nil
	}
	dir := d.parse(content, table)
	for t, f := range dir.fields {
		if f.End() > note.End() {
			delete(dir.fields, t)
		}
	}
	return dir
}

func (d *directory) child(content core.Content, note core.Run, t tag) *directory {
	if d == nil || !d.has(t) || d.fields[t].Length != d.word {
		return nil
	}
	return d.within(content, note, d.number(d.head(content, t, d.word)))
}

func (v *validator) addPreview(content core.Content, dir *directory, start, length tag) {
	if offset, size := dir.value(content, start, 0), dir.value(content, length, 0); offset > 0 && size > 0 {
		v.previews = append(v.previews, core.Run{Offset: dir.base + offset, Length: size})
	}
}

func (v *validator) readPreview(content core.Content) bool {
	preview := v.previews[0]
	if !v.holds(content, preview.End()) {
		return false
	}
	v.previews = v.previews[1:]
	if v.spend(preview.Length, 0) && isJPEG(guest.Part(content, preview)) {
		v.vouched = max(v.vouched, preview.End())
	} else {
		v.Suspect("a preview does not decode")
	}
	return true
}

func isJPEG(content core.Content) bool { return guest.Sound(jpegGuest.Check(content)) }

// panasonicData returns where the sensor data of an RW2 file lies. No tag gives its length, but it is coded at a
// fixed rate, in units of 16 bytes.
func panasonicData(content core.Content, dir *directory) core.Run {
	const unit, page = 16, 0x4000
	pixels := min(dir.value(content, sensorWidth, 0), 1<<20) * min(dir.value(content, sensorHeight, 0), 1<<20)
	format, bits := dir.value(content, rawFormat, 0), dir.value(content, sensorBits, 12)
	perUnit := int64(14)
	switch {
	case format == 6 && bits == 14:
		perUnit = 11
	case format == 5 || format == 7:
		perUnit = 8 * unit / min(max(bits, 8), 16)
	}
	length := ceiling(pixels, perUnit) * unit
	if format <= 5 {
		length = ceiling(length, page) * page
	}
	return core.Run{Offset: dir.value(content, rawDataOffset, dir.value(content, stripOffsets, 0)), Length: length}
}

func ceiling(a, b int64) int64 { return (a + b - 1) / b }
