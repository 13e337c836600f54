package png

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

// inflation is the check of the compressed data, which a walker makes only when CRCs are not enough.
type inflation struct {
	enabled bool
	// scoreFrom is the offset from which the inflation adds to the score, so that catching up adds nothing.
	scoreFrom int64
	stream    imageStream
	inflated  int64 // the declared sizes of the streams so far
	padded    bool  // bytes followed the end of a stream
}

// follow begins and ends streams as the grammar does, given the chunk that it has just admitted.
func (c *inflation) follow(g *grammar, h chunkHeader) (reason string) {
	switch {
	case !c.enabled || c.inflated > maxInflated:
	case !g.streamOpen && c.stream.open():
		return "image data is cut short"
	case !g.role.compressed || h.length == int64(g.role.parsed):
	case g.role.first:
		c.inflated += g.stream.filteredSize()
		if c.inflated <= maxInflated {
			c.stream.start(g.stream, g.apple)
		}
	case !c.stream.open():
		c.padded = true
	}
	return ""
}

// inflate passes data to the open stream. It stops at the end of the sector, so that a fault in the output is blamed on
// the sector that caused it.
func (w *walker) inflate(data []byte) (n int, reason string) {
	c := &w.inflation
	before := c.stream.scanlines.filters.score
	n, reason = c.stream.read(data[:min(len(data), int(core.SectorSize-w.offset%core.SectorSize))])
	score := c.stream.scanlines.filters.score - before
	if !c.stream.open() {
		c.padded = c.padded || w.left > int64(n)
		score += checksumScore
	}
	if w.offset >= c.scoreFrom {
		w.Score += score
	}
	return n, reason
}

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
		if !inflate.IsZlibHeader(uint16(s.field)) {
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

// adler is a running Adler-32 (RFC 1950, section 8.2). Unlike hash/adler32 it is a plain value, and forks by copying.
type adler uint32

const (
	adlerStart   = adler(1)
	adlerModulus = 65521
	// adlerStretch is how many bytes can be added before the sums must be reduced.
	adlerStretch = 1 << 20
)

func (a adler) update(data []byte) adler {
	s1, s2 := uint64(a&0xffff), uint64(a>>16)
	for len(data) > 0 {
		stretch := data[:min(len(data), adlerStretch)]
		data = data[len(stretch):]
		for ; len(stretch) >= 4; stretch = stretch[4:] {
			b0, b1, b2, b3 := uint64(stretch[0]), uint64(stretch[1]), uint64(stretch[2]), uint64(stretch[3])
			s2 += 4*(s1+b0) + 3*b1 + 2*b2 + b3
			s1 += b0 + b1 + b2 + b3
		}
		for _, b := range stretch {
			s1 += uint64(b)
			s2 += s1
		}
		s1, s2 = s1%adlerModulus, s2%adlerModulus
	}
	return adler(s2<<16 | s1)
}
