package png

// The APNG chunks (section 11.3.6) count only after an acTL chunk that precedes the image. Otherwise they are
// ancillary chunks like any other.

func (l *layout) admitFrameControl(h chunkHeader) (r role, reason string) {
	if reason := l.closeStream(); reason != "" {
		return r, reason
	}
	return wholeChunk(h, frameControlSize)
}

func (l *layout) admitFrameData(h chunkHeader) (r role, reason string) {
	if !l.streamOpen {
		return r, misplaced(h)
	}
	return l.extendStream(h, sequenceNumberSize)
}

func (l *layout) parseAnimation(kind chunkType, b []byte) (reason string) {
	if kind == typeACTL {
		l.animated, l.declaredFrames = true, integer(b)
		return ""
	}
	if integer(b) != l.sequence {
		return kind.String() + " chunk has the wrong sequence number"
	}
	l.sequence++
	if kind == typeFDAT {
		return ""
	}
	frame, ok := l.image.frame(b)
	if !ok {
		return "fcTL chunk declares a frame outside the image"
	}
	l.frames++
	if l.stage == afterImage { // before the image, fcTL only makes that the first frame
		l.openStream(frame)
	}
	return ""
}
