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

// layout holds the chunks to their order and their sizes. It leaves the order of ancillary chunks alone, as
// decoders do, because editors put them anywhere.
type layout struct {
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
	parsed     int  // leading bytes that go to layout.parse
	compressed bool // the rest belongs to the stream
	first      bool // nothing of the stream has come before
}

// admit takes the next chunk header.
func (l *layout) admit(h chunkHeader) (r role, reason string) {
	if l.stage == inImage && h.kind != typeIDAT {
		l.stage = afterImage
		if reason := l.closeStream(); reason != "" {
			return r, reason
		}
	}
	switch {
	case l.stage == beforeHeader:
		return l.admitFirst(h)
	case h.kind == typeIDAT:
		return l.admitImageData(h)
	case h.kind == typeIEND:
		return r, l.admitEnd(h)
	case h.kind == typePLTE:
		return r, l.admitPalette(h)
	case h.kind == typeIHDR:
		return r, misplaced(h)
	case h.kind == typeACTL && l.stage == beforeImage:
		return wholeChunk(h, animationSize)
	case h.kind == typeFCTL && l.animated:
		return l.admitFrameControl(h)
	case h.kind == typeFDAT && l.animated:
		return l.admitFrameData(h)
	case h.length > maxOtherChunk:
		return r, wrongLength(h)
	}
	l.unknown = l.unknown || h.kind.critical()
	return r, ""
}

// parse takes the bytes that admit asked for.
func (l *layout) parse(kind chunkType, b []byte) (reason string) {
	if kind != typeIHDR {
		return l.parseAnimation(kind, b)
	}
	image, ok := parseImageHeader(b)
	if !ok {
		return "IHDR chunk declares an impossible image"
	}
	l.image, l.stage = image, beforeImage
	return ""
}

func (l *layout) admitFirst(h chunkHeader) (r role, reason string) {
	switch {
	case h.kind == typeIHDR:
		return wholeChunk(h, imageHeaderSize)
	case h.kind == typeCgBI && h.length == 4 && !l.apple:
		l.apple = true
		return r, ""
	}
	return r, "first chunk is not IHDR"
}

func (l *layout) admitPalette(h chunkHeader) (reason string) {
	switch {
	case l.hasPalette || l.stage != beforeImage:
		return misplaced(h)
	case h.length%3 != 0 || h.length > 3*256:
		return wrongLength(h)
	}
	l.hasPalette = true
	return ""
}

func (l *layout) admitImageData(h chunkHeader) (r role, reason string) {
	switch {
	case l.stage == afterImage:
		return r, misplaced(h)
	case l.image.indexed && !l.hasPalette:
		return r, "indexed image has no palette"
	case l.stage == beforeImage:
		l.stage = inImage
		l.openStream(l.image)
	}
	return l.extendStream(h, 0)
}

func (l *layout) admitEnd(h chunkHeader) (reason string) {
	switch {
	case l.stage != afterImage:
		return misplaced(h)
	case h.length != 0:
		return wrongLength(h)
	}
	l.stage = afterEnd
	return l.closeStream()
}

func (l *layout) openStream(r raster) { l.stream, l.streamOpen, l.streamBytes = r, true, 0 }

// extendStream refuses a length that the raster cannot need, before the length is followed.
func (l *layout) extendStream(h chunkHeader, parsed int) (r role, reason string) {
	r = role{parsed: parsed, compressed: true, first: l.streamBytes == 0}
	size := h.length - int64(parsed)
	if _, most := l.stream.compressedBounds(); size < 0 || size > most {
		return r, wrongLength(h)
	}
	l.streamBytes += size
	return r, ""
}

func (l *layout) closeStream() (reason string) {
	if !l.streamOpen {
		return ""
	}
	l.streamOpen = false
	if least, _ := l.stream.compressedBounds(); l.streamBytes < least {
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
