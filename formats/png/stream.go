package png

import "sherd/formats/internal/inflate"

const zlibHeaderSize, adlerSize = 2, 4

// streamPart is the part of a zlib stream (RFC 1950) that comes next.
type streamPart uint8

const (
	noStream streamPart = iota // none has begun, or it has ended
	inZlibHeader
	inDeflate
	inAdler
)

// imageStream checks the compressed data of the image or of one frame, across its chunks (section 10).
type imageStream struct {
	part      streamPart
	bare      bool // no zlib header and no Adler-32
	unsummed  bool // a copy that screens a block, and saves the cost of Adler-32
	decoder   *inflate.Decoder
	scanlines scanlines
	sum       adler
	field     uint32 // the header or the stored sum, as far as it has come
	fieldSize int
	produced  int64 // by this stream and those before it
}

func (s *imageStream) start(r raster, bare bool) {
	*s = imageStream{decoder: s.decoder, produced: s.produced, bare: bare, scanlines: scanlines{raster: r}, sum: adlerStart}
	s.part = inZlibHeader
	if bare {
		s.part = inDeflate
	}
	if s.decoder == nil {
		s.decoder = inflate.New()
	}
	s.decoder.Reset()
}

func (s *imageStream) open() bool { return s.part != noStream }

func (s *imageStream) fork() imageStream {
	fork := *s
	fork.decoder = nil
	if s.part == inZlibHeader || s.part == inDeflate {
		fork.decoder = s.decoder.Fork()
	}
	return fork
}

// read consumes some of an open stream. If there is a reason, the fault lies at or before the last byte consumed.
func (s *imageStream) read(data []byte) (n int, reason string) {
	if s.part == inDeflate {
		return s.inflate(data)
	}
	s.field = s.field<<8 | uint32(data[0])
	s.fieldSize++
	switch {
	case s.part == inZlibHeader && s.fieldSize == zlibHeaderSize:
		if !validZlibHeader(s.field) {
			return 1, "image data has a bad zlib header"
		}
		s.part, s.fieldSize = inDeflate, 0
	case s.part == inAdler && s.fieldSize == adlerSize:
		if !s.unsummed && adler(s.field) != s.sum {
			return 1, "image data fails its Adler-32"
		}
		s.part = noStream
	}
	return 1, ""
}

// validZlibHeader wants DEFLATE and no preset dictionary. The declared window is not held against the stream,
// because some encoders understate it.
func validZlibHeader(header uint32) bool {
	method, window, dictionary := header>>8&15, header>>12, header&0x20
	return method == 8 && window <= 7 && dictionary == 0 && header%31 == 0
}

func (s *imageStream) inflate(data []byte) (n int, reason string) {
	n, state := s.decoder.Feed(data, func(out []byte) bool {
		s.produced += int64(len(out))
		if !s.unsummed {
			s.sum = s.sum.update(out)
		}
		reason = s.scanlines.read(out)
		return reason == ""
	})
	switch {
	case state == inflate.NeedsInput:
		return n, ""
	case state == inflate.Corrupt:
		reason = "image data does not inflate"
	case state == inflate.Stopped:
	case !s.scanlines.complete():
		reason = "image data is too short"
	case s.bare:
		s.part = noStream
	default:
		s.part = inAdler
	}
	if reason != "" {
		n = min(n+1, len(data))
	}
	return n, reason
}
