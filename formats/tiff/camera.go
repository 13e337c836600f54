package tiff

import (
	"bytes"
	"maps"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/ifd"
)

// name tells a camera's raw file from the TIFF files that the same camera, or an editor, writes.
func (v *validator) name(content core.Content, dir *ifd.Directory) {
	switch {
	case dir.Has(dngVersion):
		v.Extension = "dng"
	case dir.StartsWith(content, ifd.Make, "Nikon"):
		v.maker = "nef"
	case dir.StartsWith(content, ifd.Make, "Sony"):
		v.maker = "arw"
	}
	method := dir.Value(content, compression, 0)
	raw := dir.Value(content, photometric, 0) == colourFilterArray || method == nikonCoding || method == sonyCoding
	if v.Extension == "" && raw {
		v.Extension = v.maker
	}
}

func (v *validator) findPreviews(content core.Content, dir *ifd.Directory) {
	// Old-style JPEG uses the same tags for what may be only the tables of its strips.
	if !dir.Has(stripOffsets) && !dir.Has(tileOffsets) || dir.Value(content, compression, 0) != oldJPEG {
		v.addPreview(content, dir, ifd.JPEGOffset, ifd.JPEGLength)
	} else {
		v.end = max(v.end, min(dir.Value(content, ifd.JPEGOffset, 0)+dir.Value(content, ifd.JPEGLength, 0), maxSize))
	}
	if v.Extension == "rw2" && dir.Has(jpgFromRaw) {
		v.previews = append(v.previews, dir.Fields[jpgFromRaw].Run)
	}
	// An editor that copies a maker note into another kind of file leaves its previews behind.
	if v.Extension == "nef" || v.Extension == "orf" {
		v.findNotePreview(content, dir)
	}
}

// findNotePreview reads a maker note, which starts with its maker's name and a byte order of its own.
func (v *validator) findNotePreview(content core.Content, dir *ifd.Directory) {
	const headSize = 18
	note, head := dir.Fields[ifd.MakerNote].Run, dir.Head(content, ifd.MakerNote, headSize)
	inNote := core.Prefix(content, note.End())
	settings := new(ifd.Directory)
	switch {
	case len(head) < headSize:
	case bytes.HasPrefix(head, []byte("Nikon\x00\x02")):
		d := ifd.NewDialect(head[10], note.Offset+10)
		settings = noteChild(inNote, d, d.First(inNote), nikonPreviewIFD)
		v.addPreview(content, settings, ifd.JPEGOffset, ifd.JPEGLength)
	case bytes.HasPrefix(head, []byte("OLYMPUS\x00")):
		settings = noteChild(inNote, ifd.NewDialect(head[8], note.Offset), 12, olympusCameraSettings)
	case bytes.HasPrefix(head, []byte("OM SYSTEM\x00")):
		settings = noteChild(inNote, ifd.NewDialect(head[12], note.Offset), 16, olympusCameraSettings)
	}
	if v.Extension == "orf" {
		v.addPreview(content, settings, olympusPreviewStart, olympusPreviewLength)
	}
}

// noteChild returns the directory to which a tag of the one at an offset links, or an empty one.
func noteChild(content core.Content, d ifd.Dialect, offset int64, t ifd.Tag) *ifd.Directory {
	field := wholeDirectory(content, d.Table(content, offset)).Fields[t]
	if field.Length != d.Word {
		return new(ifd.Directory)
	}
	return wholeDirectory(content, d.Table(content, field.Word))
}

// wholeDirectory is empty unless a table lies in the content. It leaves out the fields whose values do not.
func wholeDirectory(content core.Content, table ifd.Table) *ifd.Directory {
	if !isWhole(content, table) {
		return new(ifd.Directory)
	}
	dir := table.Parse()
	maps.DeleteFunc(dir.Fields, func(_ ifd.Tag, e ifd.Entry) bool { return e.End() > content.Len() })
	return dir
}

func isWhole(content core.Content, table ifd.Table) bool {
	return table.Count >= 1 && table.Count <= maxEntries && table.End() <= content.Len()
}

func (v *validator) addPreview(content core.Content, dir *ifd.Directory, start, length ifd.Tag) {
	if offset, size := dir.Value(content, start, 0), dir.Value(content, length, 0); offset > 0 && size > 0 {
		v.previews = append(v.previews, core.Run{Offset: dir.Base + offset, Length: size})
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
func panasonicData(content core.Content, dir *ifd.Directory) core.Run {
	const unit, page = 16, 0x4000
	pixels := min(dir.Value(content, sensorWidth, 0), 1<<20) * min(dir.Value(content, sensorHeight, 0), 1<<20)
	format, bits := dir.Value(content, rawFormat, 0), dir.Value(content, sensorBits, 12)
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
	return core.Run{Offset: dir.Value(content, rawDataOffset, dir.Value(content, stripOffsets, 0)), Length: length}
}

func ceiling(a, b int64) int64 { return (a + b - 1) / b }
