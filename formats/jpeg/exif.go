package jpeg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/ifd"
)

// Tags of the Minolta maker note, and of the MP Index IFD (CIPA DC-007, 5.2.3).
const previewImageStart, previewImageLength, mpEntry ifd.Tag = 0x0088, 0x0089, 0xb002

// readExif reads Exif data whose TIFF header is at the file offset base.
func (m *metadata) readExif(data []byte, base int64) remarks {
	ifd0, ok := ifd.Open(guest.Bytes(data))
	if !ok {
		return 0
	}
	field := ifd0.Find(ifd.Make)
	maker := bytes.ToLower(ifd0.Bytes(field.Word, field.Count))
	m.samsung = m.samsung || bytes.HasPrefix(maker, []byte("samsung"))
	if bytes.Contains(maker, []byte("minolta")) {
		// These cameras keep a preview after EOI. Their maker note is a bare IFD with ordinary offsets.
		note := ifd0.Child(ifd.Exif).Child(ifd.MakerNote)
		if start := note.Find(previewImageStart).Word; start >= int64(len(data)) {
			m.preview = part{kind: previewPart, offset: base + start, length: note.Find(previewImageLength).Word}
		}
	}
	ifd1 := ifd0.Sibling()
	return checkThumbnail(ifd1.Bytes(ifd1.Find(ifd.JPEGOffset).Word, ifd1.Find(ifd.JPEGLength).Word))
}

// checkThumbnail decodes the thumbnail, which is most of a typical Exif segment and its only checkable part.
// A stale offset or too short a length is an editor's doing, and says nothing against the file.
func checkThumbnail(data []byte) remarks {
	if !bytes.HasPrefix(data, []byte(signature)) {
		return 0
	}
	thumbnail := codestreamAt(0)
	status := thumbnail.feed(guest.Bytes(data)).Status
	if status == core.Broken || status == core.NeedsMore && bytes.HasSuffix(data, []byte{0xff, byte(eoi)}) {
		return brokenThumbnail
	}
	return 0
}

// readMPIndex reads the MP entries (CIPA DC-007, 5.2.3.3), whose offsets count from the MP header at base.
func (m *metadata) readMPIndex(data []byte, base int64) {
	const (
		entrySize  = 16
		multiFrame = 0x02 // the class of panorama, disparity and multi-angle images
	)
	index, ok := ifd.Open(guest.Bytes(data))
	if !ok {
		return
	}
	field := index.Find(mpEntry)
	entries := index.Bytes(field.Word, field.Count)
	for at := entrySize; at+entrySize <= len(entries); at += entrySize { // the first is the primary picture
		entry := entries[at:]
		if length, offset := index.Number(entry[4:8]), index.Number(entry[8:12]); length > 0 && offset > 0 {
			m.pictures = append(m.pictures, part{kind: picturePart, offset: base + offset, length: length})
			m.multiView = m.multiView || index.Number(entry[:4])>>16&0xff == multiFrame
		}
	}
}
