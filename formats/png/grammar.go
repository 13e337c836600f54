package png

import "cmp"

// stage is how far the critical chunks have come (section 5.6).
type stage uint8

const (
	beforeHeader stage = iota
	beforeImage
	inImage
	afterImage
	afterEnd
)

// grammar holds the chunks to their order and their sizes. It leaves the order of ancillary chunks alone, as
// decoders do, because editors put them anywhere.
type grammar struct {
	stage      stage
	image      raster
	apple      bool
	hasPalette bool
	unknown    bool // a critical chunk was not understood
	role       role // of the latest chunk

	animated       bool
	declaredFrames int64
	frames         int64
	sequence       int64 // the next sequence number

	// The stream is the compressed data of the image, and then of each later frame.
	stream      raster
	streamOpen  bool
	streamBytes int64
}

// role says what to do with a chunk's data.
type role struct {
	parsed     int  // leading bytes that go to grammar.parse
	compressed bool // the rest belongs to the stream
	first      bool // nothing of the stream has come before
}

// admit takes the next chunk header, and sets the role. The APNG chunks (section 11.3.6) count only after an acTL chunk
// that precedes the image. Otherwise they are ancillary chunks like any other.
func (g *grammar) admit(h chunkHeader) (reason string) {
	g.role = role{}
	if g.stage == inImage && h.kind != typeIDAT {
		g.stage = afterImage
		reason = g.closeStream()
	}
	switch {
	case reason != "":
	case g.stage == beforeHeader && h.kind == typeIHDR:
		return g.parseWhole(h, imageHeaderSize)
	case g.stage == beforeHeader && h.kind == typeCgBI && h.length == 4 && !g.apple:
		g.apple = true
	case g.stage == beforeHeader:
		return "first chunk is not IHDR"
	case h.kind == typeIDAT:
		return g.admitImageData(h)
	case h.kind == typeIEND:
		return g.admitEnd(h)
	case h.kind == typePLTE:
		return g.admitPalette(h)
	case h.kind == typeIHDR, h.kind == typeFDAT && g.animated && !g.streamOpen:
		return misplaced(h)
	case h.kind == typeACTL && g.stage == beforeImage:
		return g.parseWhole(h, animationSize)
	case h.kind == typeFCTL && g.animated:
		return cmp.Or(g.closeStream(), g.parseWhole(h, frameControlSize))
	case h.kind == typeFDAT && g.animated:
		return g.extendStream(h, sequenceNumberSize)
	case h.length > maxOtherChunk:
		return wrongLength(h)
	case h.kind.critical():
		g.unknown = true
	}
	return reason
}

// parse takes the bytes that the role asks for.
func (g *grammar) parse(kind chunkType, b []byte) (reason string) {
	switch {
	case kind == typeIHDR:
		image, ok := parseImageHeader(b)
		if !ok {
			return "IHDR chunk declares an impossible image"
		}
		g.image, g.stage = image, beforeImage
	case kind == typeACTL:
		g.animated, g.declaredFrames = true, integer(b)
	case integer(b) != g.sequence:
		return kind.String() + " chunk has the wrong sequence number"
	case kind == typeFDAT:
		g.sequence++
	default:
		frame, ok := g.image.frame(b)
		if !ok {
			return "fcTL chunk declares a frame outside the image"
		}
		g.sequence++
		g.frames++
		if g.stage == afterImage { // before the image, fcTL only makes that the first frame
			g.openStream(frame)
		}
	}
	return ""
}

func (g *grammar) admitPalette(h chunkHeader) (reason string) {
	switch {
	case g.hasPalette || g.stage != beforeImage:
		return misplaced(h)
	case h.length%3 != 0 || h.length > 3*256:
		return wrongLength(h)
	}
	g.hasPalette = true
	return ""
}

func (g *grammar) admitImageData(h chunkHeader) (reason string) {
	switch {
	case g.stage == afterImage:
		return misplaced(h)
	case g.image.indexed && !g.hasPalette:
		return "indexed image has no palette"
	case g.stage == beforeImage:
		g.stage = inImage
		g.openStream(g.image)
	}
	return g.extendStream(h, 0)
}

func (g *grammar) admitEnd(h chunkHeader) (reason string) {
	switch {
	case g.stage != afterImage:
		return misplaced(h)
	case h.length != 0:
		return wrongLength(h)
	}
	g.stage = afterEnd
	return g.closeStream()
}

func (g *grammar) openStream(r raster) { g.stream, g.streamOpen, g.streamBytes = r, true, 0 }

// extendStream refuses a length that the raster cannot need, before the length is followed.
func (g *grammar) extendStream(h chunkHeader, parsed int) (reason string) {
	g.role = role{parsed: parsed, compressed: true, first: g.streamBytes == 0}
	size := h.length - int64(parsed)
	if _, most := g.stream.compressedBounds(); size < 0 || size > most {
		return wrongLength(h)
	}
	g.streamBytes += size
	return ""
}

func (g *grammar) closeStream() (reason string) {
	if !g.streamOpen {
		return ""
	}
	g.streamOpen = false
	if least, _ := g.stream.compressedBounds(); g.streamBytes < least {
		return "image data is too short"
	}
	return ""
}

func (g *grammar) parseWhole(h chunkHeader, size int) (reason string) {
	if h.length != int64(size) {
		return wrongLength(h)
	}
	g.role.parsed = size
	return ""
}

func misplaced(h chunkHeader) string   { return h.kind.String() + " chunk is out of order" }
func wrongLength(h chunkHeader) string { return h.kind.String() + " chunk has an impossible length" }
