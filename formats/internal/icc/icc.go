// Package icc looks at the end of a colour profile (ICC.1:2022, section 7), which is the end of many pictures.
package icc

import (
	"bytes"
	"encoding/binary"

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

// Size returns the length that a profile's header gives, or zero if it is no such header.
func Size(header []byte) int64 {
	if len(header) < HeaderSize || string(header[36:40]) != "acsp" {
		return 0
	}
	return int64(be.Uint32(header))
}

// EndIsSure reports that the last sector of a profile, which is all there, holds what the tag table calls for: the
// start of a tag, the end of a text, or the end of a rising curve.
func EndIsSure(content core.Content, profile core.Run) bool {
	data := content.Bytes(profile.Offset, int(min(profile.Length, MaxSize)))
	if len(data) < HeaderSize+4 || Size(data) != int64(len(data)) {
		return false
	}
	boundary := texture.LastBoundary(profile.End()) - profile.Offset
	var last core.Run
	table := data[HeaderSize+4:]
	for count := be.Uint32(data[HeaderSize:]); count > 0 && len(table) >= entrySize; count, table = count-1, table[entrySize:] {
		if tag := (core.Run{Offset: int64(be.Uint32(table[4:])), Length: int64(be.Uint32(table[8:]))}); tag.Offset > last.Offset {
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
