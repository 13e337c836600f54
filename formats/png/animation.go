package png

// The APNG chunks (section 11.3.6) count only after an acTL chunk that precedes the image. Otherwise they are
// ancillary chunks like any other.

func (g *grammar) admitFrameControl(h chunkHeader) (r role, reason string) {
	reason = g.closeStream()
	if reason != "" {
		return r, reason
	}
	return wholeChunk(h, frameControlSize)
}

func (g *grammar) admitFrameData(h chunkHeader) (r role, reason string) {
	if !g.streamOpen {
		return r, misplaced(h)
	}
	return g.extendStream(h, sequenceNumberSize)
}

func (g *grammar) parseAnimation(kind chunkType, b []byte) (reason string) {
	if kind == typeACTL {
		g.animated, g.declaredFrames = true, integer(b)
		return ""
	}
	if integer(b) != g.sequence {
		return kind.String() + " chunk has the wrong sequence number"
	}
	g.sequence++
	if kind == typeFDAT {
		return ""
	}
	frame, ok := g.image.frame(b)
	if !ok {
		return "fcTL chunk declares a frame outside the image"
	}
	g.frames++
	if g.stage == afterImage { // before the image, fcTL only makes that the first frame
		g.openStream(frame)
	}
	return ""
}
