package fileMirror

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"io"
	"slices"
)

// The layouts in this file are those of Joachim Metz's "Mac OS disk image types".

// refuseByTrailer refuses Apple's disk images, which tell what they are only at their end.
func refuseByTrailer(disk *io.SectionReader) error {
	const trailerSize = 512
	trailer := readPart(disk, uint64(disk.Size()-trailerSize), trailerSize)
	switch {
	case bytes.HasSuffix(trailer, []byte("cdsaencr")):
		return encryptedDMG.error()
	case bytes.HasPrefix(trailer, []byte("koly\x00\x00\x00\x04")) &&
		slices.ContainsFunc(dmgTables(disk, trailer), listsCompressedData):
		return compressedDMG.error()
	}
	return nil
}

// dmgTables returns the block tables that a trailer points to, each without its signature. A raw disk that merely ends
// with a DMG file has none, since the offsets count from that file's start.
func dmgTables(disk *io.SectionReader, trailer []byte) [][]byte {
	const resourceForkField, propertyListField = 40, 216
	part := func(field int) []byte {
		return readPart(disk, binary.BigEndian.Uint64(trailer[field:]), binary.BigEndian.Uint64(trailer[field+8:]))
	}
	resources := part(resourceForkField)
	if list := part(propertyListField); bytes.HasPrefix(list, []byte("<?xml")) {
		resources = nil
		for _, element := range bytes.Split(list, []byte("<data>"))[1:] {
			text, _, _ := bytes.Cut(element, []byte("</data>"))
			resources, _ = base64.StdEncoding.AppendDecode(resources, bytes.Join(bytes.Fields(text), nil))
		}
	}
	return bytes.Split(resources, []byte("mish\x00\x00\x00\x01"))[1:]
}

func listsCompressedData(table []byte) bool {
	const entriesAt, entrySize = 196, 40
	const firstCodec, endOfTable = 0x80000004, 0xffffffff // ADC, then zlib, bzip2, LZFSE and LZMA
	for at := entriesAt; at+entrySize <= len(table); at += entrySize {
		if kind := binary.BigEndian.Uint32(table[at:]); kind >= firstCodec {
			return kind != endOfTable
		}
	}
	return false
}

// readPart returns nil unless the disk has all of the bytes. It cuts a long part, whose start shows compression too.
func readPart(disk *io.SectionReader, offset, length uint64) []byte {
	const longest = 8 << 20
	if size := uint64(disk.Size()); offset > size || length > size-offset {
		return nil
	}
	part := make([]byte, min(length, longest))
	if n, _ := disk.ReadAt(part, int64(offset)); n < len(part) {
		return nil
	}
	return part
}
