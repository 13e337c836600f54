package jpeg

import (
	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

// beginUndeclaredPart looks at the rest of the sector in which the file would end. A sector is written whole, so a
// picture or video that starts there, after nothing but padding, is part of this file. One that starts on a sector
// boundary is a file of its own.
func (t *trailer) beginUndeclaredPart(content core.Content) bool {
	rest, ready := slack.After(content, t.offset)
	if !ready && !t.isCutAt(content, t.offset) {
		return false
	}
	// A lone 0xFF may be the start of SOI.
	if texture.Blank(rest) || len(rest) > 1 && rest[0] == 0xff && texture.Uniform(rest) {
		return t.endFile(content, 0)
	}
	for i, first := range rest {
		padding := first == 0 || first == 0xff // also how a box and a JPEG start
		if !padding && first != pngSignature[0] {
			break
		}
		t.start = t.offset + int64(i)
		head := content.Bytes(t.start, boxHeaderSize)
		if head == nil && !content.Ended() {
			return false
		}
		if kind, known := kindOf(head); known {
			t.parts = []part{{kind: kind}}
			t.moved = false
			return t.open(head)
		}
		if !padding || first != rest[0] {
			break
		}
	}
	return t.endFile(content, bytesLeftOut)
}

// isCutAt reports that a guide's content stops just where the file may end. A guide is fed whole blocks, and is never told
// that no more will come, so its content has then been cut to the length of a finished file.
func (t *trailer) isCutAt(content core.Content, end int64) bool {
	return t.reader != nil && content.Len() == end
}

// kindOf tells a part by its first bytes.
func kindOf(head []byte) (kind partKind, known bool) {
	switch {
	case head == nil:
		return 0, false
	case string(head[:len(signature)]) == signature:
		return picturePart, marker(head[len(signature)]).hasSegment()
	case opensVideo(head):
		return videoPart, true
	}
	return otherPart, string(head) == pngSignature
}
