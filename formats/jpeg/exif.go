package jpeg

import (
	"bytes"

	"sherd/core"
)

// Tags of Exif (CIPA DC-008, 4.6), of the Minolta maker note, and of the MP Index IFD (CIPA DC-007, 5.2.3).
const (
	tagMake                        = 0x010f
	tagJPEGInterchangeFormat       = 0x0201
	tagJPEGInterchangeFormatLength = 0x0202
	tagExifIFD                     = 0x8769
	tagMakerNote                   = 0x927c

	tagPreviewImageStart  = 0x0088
	tagPreviewImageLength = 0x0089

	tagMPEntry = 0xb002
)

// readExif reads Exif data whose TIFF header is at the file offset base.
func (m *metadata) readExif(t tiff, base int64) remarks {
	ifd0 := t.firstIFD()
	count, offset := t.field(ifd0, tagMake)
	maker := bytes.ToLower(t.bytes(offset, count))
	m.samsung = m.samsung || bytes.HasPrefix(maker, []byte("samsung"))
	if bytes.Contains(maker, []byte("minolta")) {
		// These cameras keep a preview after EOI. Their maker note is a bare IFD with ordinary offsets.
		note := t.value(t.value(ifd0, tagExifIFD), tagMakerNote)
		start := t.value(note, tagPreviewImageStart)
		if start >= int64(len(t.data)) {
			m.preview = part{kind: previewPart, offset: base + start, length: t.value(note, tagPreviewImageLength)}
		}
	}
	ifd1 := t.nextIFD(ifd0)
	return checkThumbnail(t.bytes(t.value(ifd1, tagJPEGInterchangeFormat), t.value(ifd1, tagJPEGInterchangeFormatLength)))
}

// checkThumbnail decodes the thumbnail, which is most of a typical Exif segment and its only checkable part.
// A stale offset or too short a length is an editor's doing, and says nothing against the file.
func checkThumbnail(data []byte) remarks {
	if !bytes.HasPrefix(data, []byte(signature)) {
		return 0
	}
	thumbnail := codestreamAt(0)
	thumbnail.feed(core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))}))
	if thumbnail.status == core.Broken || thumbnail.status == core.NeedsMore && bytes.HasSuffix(data, []byte{0xff, byte(eoi)}) {
		return brokenThumbnail
	}
	return 0
}

// readMPIndex reads the MP entries (CIPA DC-007, 5.2.3.3), whose offsets count from the MP header at base.
func (m *metadata) readMPIndex(t tiff, base int64) {
	const (
		entrySize  = 16
		multiFrame = 0x02 // the class of panorama, disparity and multi-angle images
	)
	size, first := t.field(t.firstIFD(), tagMPEntry)
	if t.bytes(first, size) == nil {
		return
	}
	for entry := first + entrySize; entry+entrySize <= first+size; entry += entrySize {
		if length, offset := t.long(entry+4), t.long(entry+8); length > 0 && offset > 0 {
			m.pictures = append(m.pictures, part{kind: picturePart, offset: base + offset, length: length})
			m.multiView = m.multiView || t.long(entry)>>16&0xff == multiFrame
		}
	}
}
