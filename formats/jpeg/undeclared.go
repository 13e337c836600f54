package jpeg

import (
	"bytes"
	"encoding/binary"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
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

// Samsung phones append an SEF trailer that no metadata declares. It has no public specification. All its numbers
// are little-endian:
//
//	fields:    0 (2 bytes), type (2), name length (4), name, data
//	directory: "SEFH", version (4), count (4); then for each field 0 (2), type (2), distance back from "SEFH" (4), size (4)
//	footer:    directory size (4), "SEFT"
const (
	sefFieldHead  = 12 // as far as the first four bytes of the name
	sefEntrySize  = 12 // also that of the directory's header
	sefFooterSize = 8
	sefMaxName    = 64
	sefMaxFields  = 256
	sefMaxSize    = 64 << 20
)

// beginSamsungTrailer looks whether an SEF field starts where the file would otherwise end.
func (t *trailer) beginSamsungTrailer(content core.Content) bool {
	head := content.Bytes(t.offset, sefFieldHead)
	if head == nil && !content.Ended() {
		return false
	}
	t.samsung = false
	if head != nil && be16(head) == 0 && le32(head[4:]) >= 4 && le32(head[4:]) <= sefMaxName && printable(head[8:]) {
		t.check, t.reached = (*trailer).findSamsungDirectory, t.offset
	}
	return true
}

// findSamsungDirectory searches for the footer, because fields do not give their own size.
func (t *trailer) findSamsungDirectory(content core.Content) bool {
	const mark, stride = "SEFT", 64 << 10
	n := min(stride, content.Len()-t.reached, t.offset+sefMaxSize-t.reached)
	if n < int64(len(mark)) {
		return (content.Ended() || content.Len() >= t.offset+sefMaxSize) && t.endEarly(brokenSamsungTrailer)
	}
	i := bytes.Index(content.Bytes(t.reached, int(n)), []byte(mark))
	if i < 0 {
		t.reached += n - int64(len(mark)-1)
		return true
	}
	t.reached += int64(i + len(mark))
	fields, ok := samsungFields(content, t.offset, t.reached)
	if !ok {
		return true
	}
	t.remarks |= samsungTrailerKept
	t.leaveUntied(content, t.reached)
	passed := t.checkVideo(content, samsungVideo(content, fields))
	if t.reached-t.offset-passed >= threshold.JPEGUncheckedBytes {
		t.remarks |= uncheckedSamsungTrailer
		t.leaveUnchecked(t.offset)
	}
	t.Confirm(t.reached, intervalScore)
	t.offset = t.reached
	t.parts, t.check = nil, nil
	return true
}

// samsungVideo returns the data of the field that holds the video of a motion photo, or an empty run.
func samsungVideo(content core.Content, fields []core.Run) core.Run {
	const nameAt = 8
	for _, field := range fields {
		if field.Length < threshold.JPEGUncheckedBytes {
			continue
		}
		data := field.Offset + nameAt + min(le32(content.Bytes(field.Offset+4, 4)), sefMaxName)
		if opensVideo(content.Bytes(data, boxHeaderSize)) {
			return core.Run{Offset: data, Length: field.End() - data}
		}
	}
	return core.Run{}
}

// samsungFields returns the fields that the directory before end lists, if they are in their places and begin at start.
func samsungFields(content core.Content, start, end int64) (fields []core.Run, ok bool) {
	size := le32(content.Bytes(end-sefFooterSize, 4))
	at := end - sefFooterSize - size
	if size < 2*sefEntrySize || size > (1+sefMaxFields)*sefEntrySize || at < start {
		return nil, false
	}
	directory := content.Bytes(at, int(size))
	if string(directory[:4]) != "SEFH" || size != (1+le32(directory[8:]))*sefEntrySize {
		return nil, false
	}
	first := at
	for entry := directory[sefEntrySize:]; len(entry) > 0; entry = entry[sefEntrySize:] {
		field := core.Run{Offset: at - le32(entry[4:]), Length: le32(entry[8:])}
		if field.End() > at || !bytes.Equal(content.Bytes(field.Offset, 4), entry[:4]) {
			return nil, false
		}
		first = min(first, field.Offset)
		fields = append(fields, field)
	}
	return fields, first == start
}

func le32(data []byte) int64 { return int64(binary.LittleEndian.Uint32(data)) }
