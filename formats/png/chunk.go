package png

import (
	"encoding/binary"

	"sherd/formats/internal/chunked"
)

// Sizes of the fixed parts of a chunk (section 5.3), and of the chunk data that is parsed.
const (
	chunkHeaderSize    = 8
	crcSize            = 4
	imageHeaderSize    = 13
	animationSize      = 8
	frameControlSize   = 26
	sequenceNumberSize = 4
)

// maxInteger is the largest "PNG four-byte unsigned integer" (section 7.1).
const maxInteger = 1<<31 - 1

type chunkType [4]byte

var (
	typeIHDR = chunkType([]byte("IHDR"))
	typePLTE = chunkType([]byte("PLTE"))
	typeIDAT = chunkType([]byte("IDAT"))
	typeIEND = chunkType([]byte("IEND"))
	typeTRNS = chunkType([]byte("tRNS"))
	typeACTL = chunkType([]byte("acTL"))
	typeFCTL = chunkType([]byte("fcTL"))
	typeFDAT = chunkType([]byte("fdAT"))
	// typeCgBI comes before IHDR in Apple's variant, whose image data is bare DEFLATE.
	typeCgBI = chunkType([]byte("CgBI"))
)

func (t chunkType) valid() bool {
	for _, b := range t {
		if lower := b | 0x20; lower < 'a' || lower > 'z' {
			return false
		}
	}
	return true
}

// critical reads the ancillary bit (section 5.4).
func (t chunkType) critical() bool { return t[0]&0x20 == 0 }

func (t chunkType) imageData() bool { return t == typeIDAT || t == typeFDAT }

// String is safe to show only for a valid type.
func (t chunkType) String() string { return string(t[:]) }

// chunkHeader is the Length and Chunk Type fields.
type chunkHeader struct {
	length int64
	kind   chunkType
}

func parseChunkHeader(b []byte) (header chunkHeader, ok bool) {
	header = chunkHeader{length: integer(b), kind: chunkType(b[4:])}
	return header, header.length <= maxInteger && header.kind.valid()
}

// framing serves the walks that step from header to header.
var framing = chunked.Framing{
	HeaderSize:  chunkHeaderSize,
	TrailerSize: crcSize,
	Parse:       func(header []byte) (string, int64) { return string(header[4:]), integer(header) },
	Valid:       func(c chunked.Chunk) bool { return c.Length <= maxInteger && kindOf(c).valid() },
}

func kindOf(c chunked.Chunk) chunkType { return chunkType([]byte(c.ID)) }

func integer(b []byte) int64 { return int64(binary.BigEndian.Uint32(b)) }
