package bmp

import (
	"encoding/binary"
	"slices"

	"sherd/core"
)

const fileHeaderSize = 14

// The sizes of the information header, which tell its versions apart.
const (
	coreHeader = 12
	os2Header  = 64
	v5Header   = 124
)

var headerSizes = []int64{coreHeader, 16, 40, 52, 56, os2Header, 108, v5Header}

type compression int64

// The values of biCompression. OS/2 gives two of them other meanings, which get numbers of their own here.
const (
	plain compression = iota
	rle8
	rle4
	bitFields
	embeddedJPEG
	embeddedPNG
	alphaBitFields
	huffman compression = -bitFields
	rle24   compression = -embeddedJPEG
)

// depths lists the bits per pixel that each compression allows.
var depths = map[compression][]int64{
	plain: {1, 2, 4, 8, 16, 24, 32, 64}, rle8: {8}, rle4: {4}, bitFields: {16, 24, 32}, alphaBitFields: {16, 32},
	embeddedJPEG: {0}, embeddedPNG: {0}, huffman: {1}, rle24: {24},
}

// header is the file header and the information header.
type header struct {
	fileSize             int64
	width, height, depth int64
	compression          compression
	// pixels has the length that the dimensions give if they give one, and otherwise the declared one.
	pixels, profile core.Run
}

func long(field []byte) int64  { return int64(binary.LittleEndian.Uint32(field)) }
func short(field []byte) int64 { return int64(binary.LittleEndian.Uint16(field)) }

// parseHeader reads both headers, whose size is one of headerSizes.
func parseHeader(data []byte) (h header, ok bool) {
	size := len(data) - fileHeaderSize
	var info [v5Header]byte // the fields that a version lacks are zero
	copy(info[:], data[fileHeaderSize:])
	h.fileSize, h.pixels.Offset = long(data[2:]), long(data[10:])
	planes := short(info[8:])
	if size == coreHeader {
		h.width, h.height, h.depth = short(info[4:]), short(info[6:]), short(info[10:])
	} else {
		h.width, h.height = int64(int32(long(info[4:]))), int64(int32(long(info[8:])))
		planes, h.depth = short(info[12:]), short(info[14:])
		h.height = max(h.height, -h.height)
		h.compression, h.pixels.Length = compression(long(info[16:])), long(info[20:])
	}
	if h.compression == bitFields && h.depth == 1 || h.compression == embeddedJPEG && h.depth == 24 {
		h.compression = -h.compression
	}
	if space := string(info[56:60]); size == v5Header && (space == "DEBM" || space == "KNIL") { // embedded or linked
		h.profile = core.Run{Offset: fileHeaderSize + long(info[112:]), Length: long(info[116:])}
	}
	if planes != 1 || h.width <= 0 || h.height == 0 || !slices.Contains(depths[h.compression], h.depth) ||
		h.pixels.Offset < int64(len(data)) || h.stride() > 1<<62/h.height {
		return h, false
	}
	if h.isPlain() {
		h.pixels.Length = h.stride() * h.height
	} else if h.pixels.Length == 0 {
		h.pixels.Length = h.fileSize - h.pixels.Offset
	}
	return h, h.pixels.Length > 0 && h.pixels.End() <= maxSize
}

func (h header) isPlain() bool {
	return h.compression == plain || h.compression == bitFields || h.compression == alphaBitFields
}

func (h header) stride() int64 { return (h.width*h.depth + 31) / 32 * 4 }
