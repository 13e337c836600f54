package jpeg

import (
	"bytes"
	"encoding/binary"

	"sherd/core"
)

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
		t.step, t.reached = (*trailer).findSamsungDirectory, t.offset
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
	if t.reached += int64(i + len(mark)); isSamsungTrailer(content, t.offset, t.reached) {
		// The video of a motion photo is one of the fields.
		t.remarks |= samsungTrailerKept
		if t.reached-t.offset >= largePayload {
			t.remarks |= uncheckedSamsungTrailer
			t.leaveUnchecked(t.offset)
		}
		t.leaveUntied(content, t.reached)
		t.confirm(t.reached, intervalScore)
		t.offset, t.parts, t.step = t.reached, nil, nil
	}
	return true
}

// isSamsungTrailer reports whether the directory before end lists fields that are in their places and begin at start.
func isSamsungTrailer(content core.Content, start, end int64) bool {
	size := le32(content.Bytes(end-sefFooterSize, 4))
	at := end - sefFooterSize - size
	if size < 2*sefEntrySize || size > (1+sefMaxFields)*sefEntrySize || at < start {
		return false
	}
	directory := content.Bytes(at, int(size))
	if string(directory[:4]) != "SEFH" || size != (1+le32(directory[8:]))*sefEntrySize {
		return false
	}
	first := at
	for entry := directory[sefEntrySize:]; len(entry) > 0; entry = entry[sefEntrySize:] {
		field := at - le32(entry[4:])
		if field+le32(entry[8:]) > at || !bytes.Equal(content.Bytes(field, 4), entry[:4]) {
			return false
		}
		first = min(first, field)
	}
	return first == start
}

func le32(data []byte) int64 { return int64(binary.LittleEndian.Uint32(data)) }
