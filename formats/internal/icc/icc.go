// Package icc looks for foreign data in a colour profile (ICC.1:2022, section 7).
package icc

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

const (
	// HeaderSize is that of a profile's header.
	HeaderSize = 128
	// MaxSize bounds a profile that is looked into.
	MaxSize = 16 << 20

	entrySize, typeSize = 12, 8
)

var be = binary.BigEndian

func isHeader(header []byte) bool {
	return len(header) >= HeaderSize && string(header[36:40]) == "acsp"
}

// Size returns the length that a profile's header gives, or zero if it is no such header.
func Size(header []byte) int64 {
	if !isHeader(header) {
		return 0
	}
	return int64(be.Uint32(header))
}

// tags yields where the tag table puts each tag's data, as far as the table is there. What is no profile has none.
func tags(profile []byte) iter.Seq[core.Run] {
	return func(yield func(core.Run) bool) {
		if len(profile) < HeaderSize+4 || !isHeader(profile) {
			return
		}
		table := profile[HeaderSize+4:]
		for i := range min(int64(be.Uint32(profile[HeaderSize:])), int64(len(table)/entrySize)) {
			entry := table[i*entrySize:]
			if !yield(core.Run{Offset: int64(be.Uint32(entry[4:])), Length: int64(be.Uint32(entry[8:]))}) {
				return
			}
		}
	}
}

// MissesATag looks for a foreign sector in the start of a profile. Its tag table points all over it, at data that must
// start with a printable type signature (sections 7.3 and 10.1).
func MissesATag(start []byte) bool {
	unprintable := func(b byte) bool { return b < ' ' || b > '~' }
	for tag := range tags(start) {
		there := tag.Offset > 0 && tag.Length >= typeSize && tag.Offset+4 <= int64(len(start))
		if there && slices.ContainsFunc(start[tag.Offset:][:4], unprintable) {
			return true
		}
	}
	return false
}

// EndIsSure reports that the last sector of a profile, which is all there, holds what the tag table calls for: the
// start of a tag, the end of a text, or the end of a rising curve.
func EndIsSure(content core.Content, profile core.Run) bool {
	data := content.Bytes(profile.Offset, int(min(profile.Length, MaxSize)))
	if Size(data) != int64(len(data)) {
		return false
	}
	boundary := texture.LastBoundary(profile.End()) - profile.Offset
	var last core.Run
	for tag := range tags(data) {
		if tag.Offset > last.Offset {
			last = tag
		}
	}
	if last.Length < typeSize || last.End() > int64(len(data)) || last.End() <= boundary {
		return false
	}
	tag := data[last.Offset:last.End()]
	switch kind, body := string(tag[:4]), tag[typeSize:]; {
	case last.Offset >= boundary:
		return texture.ASCII(tag[:4]) && texture.Blank(tag[4:typeSize])
	case kind == "text":
		text, closed := bytes.CutSuffix(body, []byte{0})
		return closed && texture.ASCII(text)
	case kind == "curv" && len(body) > 4:
		return rises(body[4:])
	}
	return false
}

func rises(points []byte) bool {
	for ; len(points) >= 4; points = points[2:] {
		if be.Uint16(points[2:]) < be.Uint16(points) {
			return false
		}
	}
	return true
}
