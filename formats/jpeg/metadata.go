package jpeg

import (
	"bytes"

	"sherd/formats/internal/icc"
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

func (p part) isJPEG() bool { return p.kind == picturePart || p.kind == previewPart }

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
	case code == app2 && string(identifier) == "ICC_PROFILE" && len(body) > 2 && body[0] == 1:
		if icc.MissesATag(body[2:]) { // after the chunk's number and the count of chunks (ICC.1, B.4)
			return brokenProfile
		}
	case code == app2 && string(identifier) == "MPF" && m.pictures == nil:
		m.readMPIndex(body, offset)
	}
	return 0
}

// parts returns the declared parts in file order.
func (m *metadata) parts() []part {
	parts := append([]part(nil), m.pictures...)
	// A gain map is listed both in the MP index and in XMP.
	listed := len(parts)
	for _, item := range m.items {
		if item.kind == picturePart && listed > 0 {
			listed--
			continue
		}
		parts = append(parts, item)
	}
	if m.preview.length > 0 {
		parts = append(parts, m.preview)
	}
	return parts
}
