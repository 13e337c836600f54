package riff

import (
	"bytes"
	"encoding/binary"
	"strings"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// tagReaches reports that an ID3v2.3 or 2.4 tag has a frame's header after a boundary, or only its padding.
func (c Chunk) tagReaches(content core.Content, boundary int64) bool {
	const headerSize, idLetters = 10, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	head := c.Head(content, headerSize)
	if len(head) < headerSize || string(head[:3]) != "ID3" {
		return false
	}
	for at := c.Offset + headerSize; at+headerSize <= c.End(); {
		frame := content.Bytes(at, headerSize)
		if strings.Trim(string(frame[:4]), idLetters) != "" {
			return at+headerSize <= boundary && texture.Blank(frame) && texture.Blank(content.Bytes(boundary, int(c.End()-boundary)))
		}
		size := int64(binary.BigEndian.Uint32(frame[4:]))
		if head[3] == 4 { // seven bits to a byte
			size = size&0x7f | size>>1&(0x7f<<7) | size>>2&(0x7f<<14) | size>>3&(0x7f<<21)
		}
		if at+4 > boundary {
			return at+headerSize+size <= c.End()
		}
		at += headerSize + size
	}
	return false
}

// exifReaches reports that Exif data has a well-formed entry after a boundary, or the end of a text, or a modest ratio.
func (c Chunk) exifReaches(content core.Content, boundary int64) bool {
	const (
		longest, mostDirectories, modest = 1 << 20, 4, 1 << 16
		entrySize, exifIFD, gpsIFD       = 12, 0x8769, 0x8825
		ascii, rational, lastType        = 2, 5, 13
	)
	whole := c.Head(content, longest)
	data := bytes.TrimPrefix(whole, []byte("Exif\x00\x00"))
	size, cut := int64(len(data)), boundary-c.Offset-int64(len(whole)-len(data))
	if size < 8 {
		return false
	}
	var order binary.ByteOrder = binary.LittleEndian
	if data[0] == 'M' {
		order = binary.BigEndian
	}
	long := func(at int64) int64 { return int64(order.Uint32(data[at:])) }
	directories := []int64{long(4)}
	for i := 0; i < min(len(directories), mostDirectories) && directories[i]+2 <= size; i++ {
		at := directories[i] + 2
		for end := min(at+entrySize*int64(order.Uint16(data[at-2:])), size); at+entrySize <= end; at += entrySize {
			tag, kind, count, value := order.Uint16(data[at:]), order.Uint16(data[at+2:]), long(at+4), long(at+8)
			switch end := value + count; {
			case at+2 >= cut:
				return kind >= 1 && kind <= lastType && count > 0 && count <= size
			case tag == exifIFD || tag == gpsIFD:
				directories = append(directories, value)
			case kind == rational && value >= cut && value+8 <= size && long(value+4) > 0 && max(long(value), long(value+4)) < modest:
				return true
			case kind == ascii && count > 4 && end <= size && end-1 > cut:
				return data[end-1] == 0 && texture.ASCII(data[value:end-1])
			}
		}
		if at+4 <= size && long(at) != 0 {
			directories = append(directories, long(at))
		}
	}
	return false
}
