package jpeg

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/icc"
	"sherd/formats/internal/ifd"
	"sherd/formats/internal/threshold"
)

// metadata is what the APPn segments of the primary picture say about the rest of the file. Its slices are
// replaced, never changed, so a copy is independent.
type metadata struct {
	pictures  []part // from the MP index
	items     []part // from XMP
	preview   part   // from the maker note; its length is 0 if there is none
	multiView bool   // an MPO file rather than a JPEG with previews or a gain map
	samsung   bool
}

// part is something that follows the primary picture.
type part struct {
	kind    partKind
	offset  int64 // in the file, or 0 if the part follows the one before it
	padding int64 // between the two, if it does
	length  int64 // or 0 if no metadata declares the part
}

func (p part) declared() bool { return p.length > 0 }

// end returns where a part that starts at an offset is declared to end, or else where it was found to.
func (p part) end(start, found int64) int64 {
	if p.declared() {
		return start + p.length
	}
	return found
}

type partKind uint8

const (
	picturePart partKind = iota
	previewPart          // a picture whose first byte is overwritten
	videoPart
	otherPart // of another type, which is checked only if it is PNG
)

// read takes in an APPn or COM segment whose data starts at offset, and returns what is wrong with it.
func (m *metadata) read(code marker, data []byte, offset int64) remarks {
	identifier, body, _ := bytes.Cut(data, []byte{0})
	offset += int64(len(identifier)) + 1
	switch {
	case code == app1 && string(identifier) == "Exif" && len(body) > 0:
		return m.readExif(body[1:], offset+1)
	case code == app1 && string(identifier) == "http://ns.adobe.com/xap/1.0/":
		return m.readXMP(body)
	case code == app1 && string(identifier) == "http://ns.adobe.com/xmp/extension/":
		const guidAndLengths = 32 + 4 + 4 // XMP part 3, 1.1.3.1
		return checkText(body[min(len(body), guidAndLengths):])
	case code == app2 && string(identifier) == "ICC_PROFILE" && len(body) > 2 && body[0] == 1 && icc.MissesATag(body[2:]):
		return brokenProfile // the profile comes after the chunk's number and the count of chunks (ICC.1, B.4)
	case code == app2 && string(identifier) == "MPF" && m.pictures == nil:
		m.readMPIndex(body, offset)
	}
	return 0
}

// parts returns the declared parts in file order.
func (m *metadata) parts() []part {
	parts := slices.Clone(m.pictures)
	// A gain map is listed both in the MP index and in XMP.
	listed := len(parts)
	for _, item := range m.items {
		if item.kind == picturePart && listed > 0 {
			listed--
			continue
		}
		parts = append(parts, item)
	}
	if m.preview.declared() {
		parts = append(parts, m.preview)
	}
	return parts
}

// Tags of the Minolta maker note, and of the MP Index IFD (CIPA DC-007, 5.2.3).
const previewImageStart, previewImageLength, mpEntry ifd.Tag = 0x0088, 0x0089, 0xb002

// readExif reads Exif data whose TIFF header is at the file offset base.
func (m *metadata) readExif(data []byte, base int64) remarks {
	ifd0 := ifd.Open(guest.Bytes(data))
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
	index := ifd.Open(guest.Bytes(data))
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

var (
	// containerItem starts an item of the directory that Motion Photo 1.0 and Ultra HDR define.
	containerItem = regexp.MustCompile(`<\w*Container:Item\b`)
	// itemProperty matches a property of an item, written as an attribute or as an element.
	itemProperty = regexp.MustCompile(`Item:(Mime|Length|Padding)\s*(?:=\s*["']|>)([\w/+.-]+)`)
	// microVideoOffset, in the older kind of motion photo, counts back from the end, so it is the video's length.
	microVideoOffset = regexp.MustCompile(`^MicroVideoOffset\s*(?:=\s*["']|>)(\d+)`)
)

// readXMP finds the items that an XMP packet declares to follow the primary picture.
func (m *metadata) readXMP(packet []byte) remarks {
	if i := bytes.Index(packet, []byte("Container:Directory")); i >= 0 {
		m.items = containerItems(string(packet[i:]))
	}
	if i := bytes.Index(packet, []byte("MicroVideoOffset")); i >= 0 && m.items == nil {
		if match := microVideoOffset.FindSubmatch(packet[i:]); match != nil && byteCount(string(match[1])) > 0 {
			m.items = []part{{kind: videoPart, length: byteCount(string(match[1]))}}
		}
	}
	return checkText(packet)
}

func containerItems(directory string) (items []part) {
	var padding int64
	for i, text := range containerItem.Split(directory, -1)[1:] {
		properties := map[string]string{}
		for _, match := range itemProperty.FindAllStringSubmatch(text, -1) {
			properties[match[1]] = match[2]
		}
		item := part{kind: otherPart, padding: padding, length: byteCount(properties["Length"])}
		switch properties["Mime"] {
		case "image/jpeg":
			item.kind = picturePart
		case "video/mp4", "video/quicktime":
			item.kind = videoPart
		}
		// The first item is the primary picture, and one without a length shares the bytes of another.
		if i > 0 && item.length > 0 {
			items = append(items, item)
		}
		padding = byteCount(properties["Padding"])
	}
	return items
}

// byteCount returns the value of a decimal property, or 0.
func byteCount(text string) int64 {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0
	}
	return int64(n)
}

// checkText looks for a foreign sector in XML, which may hold no control characters. Writers do leave a few, and
// some fill the end of the segment with zeros.
func checkText(text []byte) remarks {
	controls := 0
	for _, b := range bytes.TrimRight(text, "\x00") {
		if b < ' ' && b != '\t' && b != '\n' && b != '\r' {
			controls++
		}
	}
	if controls > threshold.JPEGControlBytes {
		return brokenXMP
	}
	return 0
}
