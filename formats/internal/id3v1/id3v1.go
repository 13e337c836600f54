// Package id3v1 finds the 128-byte tag that some taggers append to sound files of any format.
package id3v1

import (
	"bytes"
	"slices"

	"sherd/core"
)

const (
	size = 128
	mark = "TAG"
)

// After returns where a file ends whose sound ends at an offset, and any doubt about its tag. It is not ready until
// content shows whether there is a tag, and holds all of it.
func After(content core.Content, at int64) (end int64, doubt string, ready bool) {
	const unsure = "the closing ID3v1 tag may hold foreign data"
	head := content.Bytes(at, int(min(int64(len(mark)), content.Len()-at)))
	inSector := int(-at & (core.SectorSize - 1))
	if !bytes.HasPrefix([]byte(mark), head) {
		if inSector > 0 && inSector < len(head) && mark[:inSector] == string(head[:inSector]) {
			return at, unsure, true
		}
		return at, "", true
	}
	tag := content.Bytes(at, size)
	switch {
	case tag == nil && len(head) == len(mark):
		return at, unsure, content.Ended()
	case tag == nil:
		return at, "", content.Ended()
	case inSector == 0 && !wellFormed(tag):
		return at, "", true
	case inSector < size && !wellFormed(tag),
		slices.ContainsFunc(content.Joins(), func(join int64) bool { return join >= at && join < at+size }):
		return at + size, unsure, true
	}
	return at + size, "", true
}

// wellFormed reports that every field is text and then padding. It refuses genre 0 and a comment that fills its
// field, since zeros or text that overwrote the end would look like those.
func wellFormed(tag []byte) bool {
	for _, field := range [][]byte{tag[3:33], tag[33:63], tag[63:93], tag[93:97], tag[97:126]} {
		if slices.ContainsFunc(bytes.TrimRight(field, "\x00 "), func(b byte) bool { return b < ' ' }) {
			return false
		}
	}
	return tag[size-1] != 0 && (tag[125] == 0 || string(tag[123:126]) == "   ")
}
