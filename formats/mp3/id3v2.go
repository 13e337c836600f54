package mp3

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	id3v2HeaderSize = 10
	// maxStrayZeros is how much padding may lie outside the tag, where some taggers leave it.
	maxStrayZeros = 64 << 10

	malformedTag = "the ID3v2 tag is malformed"
)

// id3v2 is the state of the walk through a tag of version 2.2, 2.3 or 2.4.
type id3v2 struct {
	version  byte
	end      int64 // of the frames and padding
	footer   bool
	extended bool // the extended header is still to be passed
	// In these two, frame sizes do not count the bytes as they are stored.
	unsynchronised, compressed bool
	padding                    bool // the frames have ended
}

// parseID3v2 reads the header of a tag that starts at an offset.
func parseID3v2(head []byte, at int64) (id3v2, bool) {
	if len(head) < id3v2HeaderSize || !hasPrefix(head, "ID3") {
		return id3v2{}, false
	}
	const unsynchronised, extended, footer = 0x80, 0x40, 0x10
	version, flags := head[3], head[5]
	size, ok := synchsafe(head[6:])
	return id3v2{
		version:        version,
		end:            at + id3v2HeaderSize + size,
		footer:         version == 4 && flags&footer != 0,
		extended:       version > 2 && flags&extended != 0,
		unsynchronised: version < 4 && flags&unsynchronised != 0,
		compressed:     version == 2 && flags&extended != 0,
	}, ok && version >= 2 && version <= 4 && head[4] != 0xff && flags&0x0f == 0
}

func synchsafe(b []byte) (int64, bool) {
	return int64(b[0])<<21 | int64(b[1])<<14 | int64(b[2])<<7 | int64(b[3]), b[0]|b[1]|b[2]|b[3] < 0x80
}

// findAudio stands at the start of the file or after a tag.
func (v *validator) findAudio(content core.Content) bool {
	head := content.Bytes(v.at, id3v2HeaderSize)
	if head == nil {
		return false
	}
	tag, isTag := parseID3v2(head, v.at)
	h := headerAt(head, 0)
	if v.at > 0 && toBoundary(v.at) == 0 && (isTag || h.valid() && v.at > v.tag.limit()) {
		v.Suspect("the leading tag may belong to another file")
	}
	switch {
	case isTag:
		v.tag, v.stage = tag, inID3v2
		v.at += id3v2HeaderSize
	case h.valid():
		v.stream.start, v.stream.end, v.stream.first, v.stage = v.at, v.at, h, inAudio
	case head[0] == 0 && v.at > 0 && v.at < v.tag.end+maxStrayZeros:
		v.at += int64(texture.Leading(head, 0))
	case h>>21 == 0x7ff && h>>17&3 != 1 || hasPrefix(head, "fLaC"):
		v.Promising = false
		return v.Fail(v.at+headerSize, "the sound is not Layer III")
	default:
		return v.Fail(min(v.at, v.tag.limit())+headerSize, "no frame where the sound should start")
	}
	return true
}

// limit is the offset just past the tag.
func (t *id3v2) limit() int64 {
	if t.footer {
		return t.end + id3v2HeaderSize
	}
	return t.end
}

// readID3v2 takes one frame of the tag, or a stretch of padding.
func (v *validator) readID3v2(content core.Content) bool {
	t := &v.tag
	switch {
	case v.at >= t.end:
		v.at, v.stage = t.limit(), beforeAudio
		return true
	case t.unsynchronised:
		return v.readUnsynchronised(content)
	case t.compressed:
		v.leaveUnchecked(t.end - v.at)
		v.Note = "the ID3v2 tag is compressed, and was not checked"
		v.at = t.end
		return true
	case t.padding:
		span := content.Span(v.at)
		span = span[:min(int64(len(span)), t.end-v.at)]
		zeros := texture.Leading(span, 0)
		v.at += int64(zeros)
		if zeros < len(span) {
			return v.skipMalformedTag(content, v.at+1)
		}
		return zeros > 0
	}
	headSize := id3v2HeaderSize
	if t.version == 2 {
		headSize = 6
	}
	head := content.Bytes(v.at, headSize)
	switch {
	case head == nil:
		return false
	case t.extended:
		size, _ := synchsafe(head)
		if t.version == 3 {
			size = 4 + uint32At(head, 0)
		}
		v.at, t.extended = min(v.at+size, t.end), false
		return true
	case head[0] == 0 || t.end-v.at < int64(headSize):
		t.padding = true
		return true
	}
	return v.readID3v2Frame(content, head)
}

func (v *validator) readID3v2Frame(content core.Content, head []byte) bool {
	t, start := &v.tag, v.at+int64(len(head))
	id, size, flags := head[:3], uint32At(head, 2)&0xffffff, byte(0)
	if t.version > 2 {
		id, size, flags = head[:4], uint32At(head, 4), head[9]
		// Some taggers write the plain sizes of version 2.3 into version 2.4.
		if safe, ok := synchsafe(head[4:]); ok && t.version == 4 {
			size = safe
		}
	}
	if !isFrameID(id) || start+size > t.end {
		return v.skipMalformedTag(content, start)
	}
	v.Promising = true
	if content.Len() < start+size {
		return false
	}
	v.credit(v.at, 16)
	if size > core.SectorSize {
		checked, intact := checkID3v2Frame(string(id), t.plainBody(content.Bytes(start, int(size)), flags))
		if !intact {
			return v.skipMalformedTag(content, start+size)
		}
		if !checked {
			v.leaveUnchecked(size)
		}
	}
	v.at = start + size
	return true
}

// plainBody undoes what a frame's format flags say was done to it, or returns nil if that is compression or encryption.
func (t *id3v2) plainBody(body []byte, flags byte) []byte {
	const unsynchronised, statesLength = 2, 1 // of version 2.4
	if flags != 0 && (t.version < 4 || flags&^(unsynchronised|statesLength) != 0) {
		return nil
	}
	if flags&statesLength != 0 {
		body = body[4:]
	}
	if flags&unsynchronised != 0 {
		body = resynchronised(body)
	}
	return body
}

func resynchronised(data []byte) []byte { return bytes.ReplaceAll(data, []byte{0xff, 0}, []byte{0xff}) }

func checkID3v2Frame(id string, body []byte) (checked, intact bool) {
	const utf16, utf16BE = 1, 2
	switch {
	case id[0] == 'T' && body != nil: // text, in the encoding that its first byte names
		return true, body[0] == utf16 || body[0] == utf16BE || !hasControls(body[1:])
	case id == "APIC" || id == "PIC":
		return checkPicture(body)
	}
	return false, true
}

// readUnsynchronised checks a copy of the tag without the zeros that keep it from looking like a frame header.
func (v *validator) readUnsynchronised(content core.Content) bool {
	stored := content.Bytes(v.at, int(v.tag.end-v.at))
	if stored == nil {
		return false
	}
	body := resynchronised(stored)
	plain := validator{stage: inID3v2, tag: v.tag}
	plain.tag.end, plain.tag.unsynchronised = int64(len(body)), false
	// The walk looks at a whole frame header even where only padding is left.
	padded := guest.Bytes(slices.Concat(body, make([]byte, id3v2HeaderSize)))
	plain.Run(padded, func(copied core.Content) bool { return plain.stage == inID3v2 && plain.readID3v2(copied) })
	switch {
	case plain.tagFlawAt == 0:
		v.Suspect(plain.Doubt)
	case len(stored) > core.SectorSize: // a smaller one cannot hold a foreign sector, and taggers misuse the flag
		return v.skipMalformedTag(content, v.tag.end)
	}
	v.at = v.tag.end
	return true
}

// leaveUnchecked doubts the file if so many bytes of a tag, from the next on, are a payload.
func (v *validator) leaveUnchecked(size int64) {
	if size >= threshold.MP3UncheckedBytes {
		v.Suspect(fmt.Sprintf("nothing checks an item of %d bytes in a tag", size))
	}
}

// skipMalformedTag skips the rest of a tag that makes no sense before an offset.
func (v *validator) skipMalformedTag(content core.Content, at int64) bool {
	if layouts.JoinWithin(content, 0, at) {
		return v.Fail(at, malformedTag)
	}
	v.tagFlawAt = cmp.Or(v.tagFlawAt, at)
	v.Suspect(malformedTag)
	v.at = v.tag.end
	return true
}

func isFrameID(id []byte) bool {
	for i, c := range id {
		converted := i == 3 && (c == ' ' || c == 0) // a name of version 2.2, carried over
		if (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !converted {
			return false
		}
	}
	return true
}

func hasControls(text []byte) bool {
	return slices.ContainsFunc(text, func(c byte) bool { return c < ' ' && strings.IndexByte("\x00\t\n\r\x1b", c) < 0 })
}
