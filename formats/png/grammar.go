package png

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

// admit takes the next chunk header.
func (g *grammar) admit(h chunkHeader) (r role, reason string) {
	if g.stage == inImage && h.kind != typeIDAT {
		g.stage = afterImage
		reason = g.closeStream()
		if reason != "" {
			return r, reason
		}
	}
	switch {
	case g.stage == beforeHeader:
		return g.admitFirst(h)
	case h.kind == typeIDAT:
		return g.admitImageData(h)
	case h.kind == typeIEND:
		return r, g.admitEnd(h)
	case h.kind == typePLTE:
		return r, g.admitPalette(h)
	case h.kind == typeIHDR:
		return r, misplaced(h)
	case h.kind == typeACTL && g.stage == beforeImage:
		return wholeChunk(h, animationSize)
	case h.kind == typeFCTL && g.animated:
		return g.admitFrameControl(h)
	case h.kind == typeFDAT && g.animated:
		return g.admitFrameData(h)
	case h.length > maxOtherChunk:
		return r, wrongLength(h)
	}
	g.unknown = g.unknown || h.kind.critical()
	return r, ""
}

// parse takes the bytes that admit asked for.
func (g *grammar) parse(kind chunkType, b []byte) (reason string) {
	if kind != typeIHDR {
		return g.parseAnimation(kind, b)
	}
	image, ok := parseImageHeader(b)
	if !ok {
		return "IHDR chunk declares an impossible image"
	}
	g.image, g.stage = image, beforeImage
	return ""
}

func (g *grammar) admitFirst(h chunkHeader) (r role, reason string) {
	switch {
	case h.kind == typeIHDR:
		return wholeChunk(h, imageHeaderSize)
	case h.kind == typeCgBI && h.length == 4 && !g.apple:
		g.apple = true
		return r, ""
	}
	return r, "first chunk is not IHDR"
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

func (g *grammar) admitImageData(h chunkHeader) (r role, reason string) {
	switch {
	case g.stage == afterImage:
		return r, misplaced(h)
	case g.image.indexed && !g.hasPalette:
		return r, "indexed image has no palette"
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
func (g *grammar) extendStream(h chunkHeader, parsed int) (r role, reason string) {
	r = role{parsed: parsed, compressed: true, first: g.streamBytes == 0}
	size := h.length - int64(parsed)
	if _, most := g.stream.compressedBounds(); size < 0 || size > most {
		return r, wrongLength(h)
	}
	g.streamBytes += size
	return r, ""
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

func wholeChunk(h chunkHeader, size int) (r role, reason string) {
	if h.length != int64(size) {
		return r, wrongLength(h)
	}
	return role{parsed: size}, ""
}

func misplaced(h chunkHeader) string   { return h.kind.String() + " chunk is out of order" }
func wrongLength(h chunkHeader) string { return h.kind.String() + " chunk has an impossible length" }
