package mp3

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	id3v1Marker, id3v1Size = "TAG", 128
	apeMarker, apeHeadSize = "APETAGEX", 32
	lyricsMarker           = "LYRICSBEGIN"

	maxAPEItems, maxAPEItemSize = 1024, 16 << 20
)

// tagResult is the outcome of reading a closing tag. End is where the tag ends, or how far a Broken one was read.
type tagResult struct {
	status core.Status
	end    int64
	// unchecked is the size of its largest item that nothing checks.
	unchecked int64
}

// readClosingTag takes one tag after the frames, or ends the file.
func (v *validator) readClosingTag(content core.Content) bool {
	head, ready := peek(content, v.at, slackSample)
	if !ready {
		return false
	}
	var tag tagResult
	switch appended, isID3v2 := parseID3v2(head, v.at); {
	case hasPrefix(head, id3v1Marker):
		tag = v.readID3v1(content)
	case hasPrefix(head, apeMarker):
		tag = readAPE(content, v.at)
	case hasPrefix(head, lyricsMarker):
		tag = readLyrics3(content, v.at)
	case isID3v2 && appended.footer && toBoundary(v.at) != 0:
		tag = expect(content, appended.end, "3DI"+string(head[3:id3v2HeaderSize]))
	case apeItemSize(head) > 0:
		// A tag without a header proves itself only by its footer, and slack can look like an item.
		tag = readAPE(content, v.at)
		if tag.status == core.Broken || tag.status == core.NeedsMore && content.Ended() {
			if tag.status == core.NeedsMore || tag.end > v.at+int64(toBoundary(v.at)) {
				v.Suspect("an APE tag may have been cut off")
			}
			return v.endFile(content, head)
		}
	default:
		return v.endFile(content, head)
	}
	if tag.status != core.Complete {
		return tag.status == core.Broken && v.Fail(tag.end, "a closing tag is malformed")
	}
	v.credit(v.at, 24)
	v.leaveUnchecked(tag.unchecked)
	v.at = tag.end
	return true
}

// expect reads a fixed text at an offset.
func expect(content core.Content, at int64, text string) tagResult {
	switch found := content.Bytes(at, len(text)); {
	case found == nil:
		return tagResult{}
	case string(found) != text:
		return tagResult{status: core.Broken, end: at + int64(len(text))}
	}
	return tagResult{status: core.Complete, end: at + int64(len(text))}
}

func (v *validator) readID3v1(content core.Content) tagResult {
	tag := content.Bytes(v.at, id3v1Size)
	if tag == nil {
		return tagResult{}
	}
	if tag[3] == '+' { // the enhanced tag, which an ordinary one follows; or a title that starts so
		const enhancedSize = 227
		next, ready := peek(content, v.at+enhancedSize, len(id3v1Marker))
		if !ready {
			return tagResult{}
		}
		if string(next) == id3v1Marker {
			return tagResult{status: core.Complete, end: v.at + enhancedSize}
		}
	}
	if boundary := toBoundary(v.at); boundary > 0 && boundary < id3v1Size && !id3v1GoesOn(tag, boundary) {
		v.Suspect("the ID3v1 tag may be cut off")
	}
	return tagResult{status: core.Complete, end: v.at + id3v1Size}
}

// id3v1GoesOn reports whether the bytes of a tag from an offset on look like its own: padded text, and not all zeros.
func id3v1GoesOn(tag []byte, from int) bool {
	const trackAt = 126
	if texture.Blank(tag[from:]) || from < trackAt && hasControls(tag[from:trackAt]) {
		return false
	}
	for i := from; i < trackAt; i++ {
		startsField := i == 3 || i == 33 || i == 63 || i == 93 || i == 97
		if tag[i-1] == 0 && tag[i] != 0 && tag[i] != ' ' && !startsField {
			return false
		}
	}
	return true
}

// apeItemSize returns the size of the item at the start of data, or zero if there is none.
func apeItemSize(data []byte) int64 {
	if len(data) < 11 {
		return 0
	}
	size, flags := binary.LittleEndian.Uint32(data), binary.LittleEndian.Uint32(data[4:])
	key, _, ended := bytes.Cut(data[8:], []byte{0})
	isKey := len(key) >= 2 && !slices.ContainsFunc(key, func(c byte) bool { return c < ' ' || c > '~' })
	if size > maxAPEItemSize || flags > 7 || !isKey || !ended && len(data) > slackSample {
		return 0
	}
	return 8 + int64(len(key)) + 1 + int64(size)
}

// readAPE walks the items of an APE tag to its footer, which must count them and their bytes.
func readAPE(content core.Content, at int64) tagResult {
	const isHeader = 0x20 // or else the footer of an empty tag
	if head := content.Bytes(at, apeHeadSize); hasPrefix(head, apeMarker) && head[23]&isHeader != 0 {
		at += apeHeadSize
	}
	const longestItemHead = 8 + 255 + 1
	var unchecked int64
	for start, items := at, uint32(0); ; items++ {
		footer := content.Bytes(at, apeHeadSize)
		if footer == nil {
			return tagResult{}
		}
		if hasPrefix(footer, apeMarker) {
			size, count := binary.LittleEndian.Uint32(footer[12:]), binary.LittleEndian.Uint32(footer[16:])
			at += apeHeadSize
			if int64(size) != at-start || count != items || !texture.Blank(footer[24:]) {
				return tagResult{status: core.Broken, end: at}
			}
			return tagResult{status: core.Complete, end: at, unchecked: unchecked}
		}
		head, ready := footer, true
		if bytes.IndexByte(head[8:], 0) < 0 {
			head, ready = peek(content, at, longestItemHead)
		}
		if !ready {
			return tagResult{}
		}
		size := apeItemSize(head)
		if size == 0 || items == maxAPEItems {
			return tagResult{status: core.Broken, end: at + int64(len(head))}
		}
		if size >= threshold.MP3UncheckedBytes && at+size <= content.Len() {
			if checked, intact := checkPicture(content.Bytes(at, int(size))); !checked || !intact {
				unchecked = max(unchecked, size)
			}
		}
		at += size
	}
}

// readLyrics3 reads a tag of version 2, which is a list of sized fields, or of version 1, which is plain text.
func readLyrics3(content core.Content, start int64) tagResult {
	const fieldHeadSize, lengthSize, maxSize = 8, 6, 999_999
	first := start + int64(len(lyricsMarker))
	for at := first; ; {
		head := content.Bytes(at, fieldHeadSize)
		if head == nil {
			return tagResult{}
		}
		if length, err := strconv.ParseInt(string(head[:lengthSize]), 10, 32); err == nil && length == at-start {
			return expect(content, at+lengthSize, "LYRICS200")
		}
		size, err := strconv.ParseUint(string(head[3:]), 10, 32)
		switch {
		case err == nil && isFrameID(head[:3]) && at-start < maxSize:
			at += fieldHeadSize + int64(size)
		case at == first:
			return readLyricsText(content, at)
		default:
			return tagResult{status: core.Broken, end: at + fieldHeadSize}
		}
	}
}

func readLyricsText(content core.Content, at int64) tagResult {
	const endMarker = "LYRICSEND"
	const maxSize = int64(5100 + len(endMarker))
	text := content.Bytes(at, int(min(maxSize, content.Len()-at)))
	if end := bytes.Index(text, []byte(endMarker)); end >= 0 {
		return tagResult{status: core.Complete, end: at + int64(end+len(endMarker))}
	}
	if int64(len(text)) < maxSize {
		return tagResult{}
	}
	return tagResult{status: core.Broken, end: at + maxSize}
}
