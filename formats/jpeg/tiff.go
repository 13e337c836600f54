package jpeg

import (
	"bytes"
	"encoding/binary"
)

// tiff reads the TIFF structure that Exif and MPF data share (TIFF 6.0, section 2). What is absent or out of
// bounds reads as empty or zero, because editors leave much broken metadata in sound files.
type tiff struct {
	data  []byte
	order binary.ByteOrder
}

const ifdEntrySize = 12

func newTIFF(data []byte) tiff {
	switch {
	case bytes.HasPrefix(data, []byte("II*\x00")):
		return tiff{data, binary.LittleEndian}
	case bytes.HasPrefix(data, []byte("MM\x00*")):
		return tiff{data, binary.BigEndian}
	}
	return tiff{}
}

func (t tiff) bytes(offset, n int64) []byte {
	if offset <= 0 || offset+n > int64(len(t.data)) {
		return nil
	}
	return t.data[offset : offset+n]
}

func (t tiff) short(offset int64) int64 {
	if field := t.bytes(offset, 2); field != nil {
		return int64(t.order.Uint16(field))
	}
	return 0
}

func (t tiff) long(offset int64) int64 {
	if field := t.bytes(offset, 4); field != nil {
		return int64(t.order.Uint32(field))
	}
	return 0
}

func (t tiff) firstIFD() int64 { return t.long(4) }

func (t tiff) nextIFD(ifd int64) int64 { return t.long(ifd + 2 + ifdEntrySize*t.short(ifd)) }

// field returns the count of a tag in an IFD, and its LONG value or the offset of its longer one.
func (t tiff) field(ifd, tag int64) (count, value int64) {
	for i := range min(t.short(ifd), int64(len(t.data))/ifdEntrySize) {
		if entry := ifd + 2 + ifdEntrySize*i; t.short(entry) == tag {
			return t.long(entry + 4), t.long(entry + 8)
		}
	}
	return 0, 0
}

func (t tiff) value(ifd, tag int64) int64 {
	_, value := t.field(ifd, tag)
	return value
}
