package riff

import (
	"bytes"
	"encoding/binary"
	"strings"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/ifd"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

func isPadding(id string) bool { return id == "JUNK" || id == "PAD " || id == "FLLR" }

func isText(id string) bool {
	return id[0] == 'I' && id != "ICCP" && id != "ID3 " || id == "iXML" || id == "axml" || id == "_PMX" || id == "XMP "
}

// Doubt looks into a chunk of text or padding, which must be all there, and says if it holds foreign data.
func Doubt(content core.Content, c chunked.Chunk) string {
	switch {
	case isPadding(c.ID) && signal.BreaksPadding(content, c.Run):
		return "a padding chunk holds foreign data"
	case isText(c.ID) && signal.BreaksText(content, c.Run):
		return "a text chunk holds foreign data"
	}
	return ""
}

// OpenEnd returns the doubt about a file that ends in a chunk of metadata, which must be all there. There is none unless
// the chunk's last sector could be any other.
func OpenEnd(content core.Content, c chunked.Chunk) string {
	const overlap = 4
	boundary := texture.LastBoundary(c.End())
	if boundary < c.Offset-overlap || c.Length == 0 || isText(c.ID) { // so much of its header lies in that sector
		return ""
	}
	tail := content.Bytes(boundary-overlap, int(c.End()-boundary+overlap))
	switch {
	case texture.ClosesPicture(tail[overlap:]):
	case isPadding(c.ID) && texture.Uniform(tail[max(c.Offset-boundary+overlap, 0):]):
	case strings.EqualFold(c.ID, "id3 ") && tagReaches(content, c, boundary):
	case c.ID == "EXIF" && exifReaches(content, c, boundary):
	default:
		return "nothing vouches for the end of the last chunk"
	}
	return ""
}

// tagReaches reports that an ID3v2.3 or 2.4 tag has a frame's header after a boundary, or only its padding.
func tagReaches(content core.Content, c chunked.Chunk, boundary int64) bool {
	const headerSize, idLetters = 10, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	head := c.Head(content, headerSize)
	if len(head) < headerSize || string(head[:3]) != "ID3" {
		return false
	}
	for at := c.Offset + headerSize; at+headerSize <= c.End(); {
		frame := content.Bytes(at, headerSize)
		if strings.Trim(string(frame[:4]), idLetters) != "" {
			rest := content.Bytes(boundary, int(c.End()-boundary))
			return at+headerSize <= boundary && texture.Blank(frame) && texture.Blank(rest)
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
func exifReaches(content core.Content, c chunked.Chunk, boundary int64) bool {
	const longest, mostDirectories, entrySize, lastType = 1 << 20, 4, 12, 13
	whole := c.Head(content, longest)
	data := bytes.TrimPrefix(whole, []byte("Exif\x00\x00"))
	size, cut := int64(len(data)), boundary-c.Offset-int64(len(whole)-len(data))
	if size < 8 {
		return false
	}
	exif, dialect := guest.Bytes(data), ifd.NewDialect(data[0], 0)
	long := func(at int64) int64 { return dialect.Number(exif.Bytes(at, 4)) }
	directories := []int64{dialect.First(exif)}
	for i := 0; i < min(len(directories), mostDirectories) && directories[i]+2 <= size; i++ {
		link := directories[i] + 2
		for e := range dialect.Table(exif, directories[i]).Entries() {
			link += entrySize
			switch end := e.Word + e.Count; {
			case e.At+2 >= cut:
				return e.Type >= 1 && e.Type <= lastType && e.Count > 0 && e.Count <= size
			case e.Tag == ifd.Exif || e.Tag == ifd.GPS:
				directories = append(directories, e.Word)
			case e.Type == ifd.Rational && e.Word >= cut && isModestRatio(long(e.Word), long(e.Word+4)):
				return true
			case e.Type == ifd.ASCII && e.Count > 4 && end <= size && end-1 > cut:
				return data[end-1] == 0 && texture.ASCII(data[e.Word:end-1])
			}
		}
		if next := long(link); next != 0 {
			directories = append(directories, next)
		}
	}
	return false
}

func isModestRatio(numerator, denominator int64) bool {
	return denominator > 0 && max(numerator, denominator) < threshold.RIFFExifRatio
}
