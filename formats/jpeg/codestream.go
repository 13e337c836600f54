package jpeg

import (
	"errors"

	"sherd/core"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/threshold"
)

// What each passed check adds to the score, in bits.
const (
	markerScore      = 11         // 0xFF and one of some thirty codes, just where a segment ends
	intervalScore    = 10         // another picture's data has a marker at that very byte
	decodedByteScore = 2.5 / 4096 // about one in six 4 KiB blocks of another picture decodes to its end
)

// promisingSegments is how many marker segments in a row are more than chance.
const promisingSegments = 2

// codestream checks one picture, from SOI to EOI (B.2.1). Between calls of feed a copy is independent.
type codestream struct {
	stepwise.Validation
	offset   int64 // of the next byte to read
	remarks  remarks
	segments int
	embedded bool // the picture lies inside or after the primary one, so its metadata is ignored

	tables      tables
	frame       *frameHeader
	progression progression
	history     [maxComponents]history
	scan        scanState
	scans       []wholeScan // never changed in place
	metadata    metadata
	// reader is set by whoever wants more of the scans than the skipping loops give.
	reader scanReader
}

// scanReader decodes the values of the scans that it takes.
type scanReader interface {
	beginScan(s *codestream)
	takesScan(scan *scanHeader) bool
	decode(s *codestream, w *window, c *cursor) error
	// reachInterval notes a marker that came at exactly the right MCU.
	reachInterval(last bool)
}

// codestreamAt returns a codestream for a picture inside or after the primary one, whose SOI the caller has seen.
func codestreamAt(offset int64) codestream { return codestream{offset: offset + 2, embedded: true} }

// feed reads on until the picture ends or breaks, or the content runs out.
func (s *codestream) feed(content core.Content) core.Verdict {
	verdict := s.Run(content, s.step)
	for i := range s.history {
		s.history[i].freeze()
	}
	return verdict
}

// stoppedAt returns where the picture has ended or broken, or else the next byte to read.
func (s *codestream) stoppedAt() int64 {
	if s.Status == core.Broken {
		return s.ValidatesTo
	}
	return s.offset
}

func (s *codestream) step(content core.Content) bool {
	switch {
	case s.offset == 0:
		return s.readSOI(content)
	case s.scan.plan != nil:
		return s.readScan(content)
	}
	return s.readSegment(content)
}

func (s *codestream) readSOI(content core.Content) bool {
	head := content.Bytes(0, len(signature))
	if head == nil {
		return false
	}
	if string(head) != signature {
		return s.Fail(int64(len(head)), "no SOI marker")
	}
	s.offset += 2
	return true
}

// readSegment reads the next marker and its segment, once all of it is there.
func (s *codestream) readSegment(content core.Content) bool {
	at := s.offset
	for at < content.Len() && at-s.offset <= threshold.JPEGStrayBytes && content.Span(at)[0] != 0xff {
		at++
	}
	if at < content.Len() && at-s.offset > threshold.JPEGStrayBytes {
		return s.Fail(at, "no marker follows a segment")
	}
	code, body, ok := readMarker(content, at)
	switch {
	case !ok:
		return false
	case code == eoi:
		return s.readEOI(content, at, body)
	case !code.hasSegment():
		return s.Fail(body, "illegal marker between segments")
	}
	field := content.Bytes(body, 2)
	if field == nil {
		return false
	}
	length := be16(field)
	if length < 2 {
		return s.Fail(body+2, "segment length is too small")
	}
	end := body + int64(length)
	if end > content.Len() {
		s.reachMarker(at, 0)
		return false
	}
	err := s.interpret(code, content.Bytes(body+2, length-2), body+2)
	if err != nil {
		return s.Fail(end, err.Error())
	}
	s.reachMarker(at, markerScore)
	s.offset = end
	s.segments++
	return true
}

// reachMarker notes a legal marker, which vouches for the length of the segment before it unless bytes lie between.
func (s *codestream) reachMarker(at int64, score float64) {
	switch {
	case at > s.offset:
		s.remarks |= strayBytes
	case s.frame != nil && s.frame.arithmetic && s.progression != progression{}:
		// Noise ends an undecoded scan at a legal marker too often for that to confirm anything.
	default:
		s.Confirm(at, score)
	}
}

// interpret takes in the parameters of a marker segment, which start at the given offset.
func (s *codestream) interpret(code marker, data []byte, offset int64) (err error) {
	switch {
	case code == dqt:
		return s.tables.defineQuant(data)
	case code == dht:
		return s.tables.defineHuffman(data)
	case code == dri && len(data) != 2:
		return errors.New("DRI segment is malformed")
	case code == dri:
		s.tables.restartInterval = be16(data)
	case code == dac:
		return checkConditioning(data)
	case code.isMetadata():
		if !s.embedded {
			s.remarks |= s.metadata.read(code, data, offset)
		}
	case code.isFrame() != (s.frame == nil):
		return errors.New("frame header is missing or repeated")
	case code.isFrame():
		s.frame, err = parseFrameHeader(code, data)
	case code == sos:
		return s.beginScan(data, offset+int64(len(data)))
	case len(data) != 2 || be16(data) != s.frame.lines: // only DNL is left
		return errors.New("DNL segment contradicts the frame")
	}
	return err
}

// readEOI ends the picture at the marker between two offsets.
func (s *codestream) readEOI(content core.Content, at, end int64) bool {
	if s.frame == nil || s.frame.lines == 0 || !s.progression.covers(s.frame) {
		return s.Fail(end, "EOI comes before every component has been scanned")
	}
	s.reachMarker(at, 0)
	if s.frame.arithmetic {
		s.remarks |= arithmeticCoding
	}
	s.Confirm(end, markerScore)
	s.offset = end
	clear(s.history[:])
	return s.Finish(content, end, core.ByDecode)
}
