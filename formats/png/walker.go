package png

import (
	"hash/crc32"
	"strings"

	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// position is the part of the datastream (section 5) to which the next byte belongs.
type position uint8

const (
	inSignature position = iota
	inChunkHeader
	inParsedData
	inChunkData
	inCRC
)

// Evidence in bits.
const (
	signatureScore   = 64
	chunkHeaderScore = 14 // four letters and a modest length
	checksumScore    = 32
)

// walker reads the chunks in order and checks their CRCs. Unlike the kit's walker it takes bytes as they come, so that a
// block can be tried before it is part of any content.
type walker struct {
	stepwise.Validation
	offset   int64 // of the next byte
	position position

	field     [frameControlSize]byte // a fixed part, as far as it has come
	fieldSize int

	chunk chunkHeader
	left  int64 // bytes that the CRC has yet to cover
	crc   uint32

	grammar   grammar
	inflation inflation
}

func (w *walker) fork() walker {
	fork := *w
	fork.inflation.stream = w.inflation.stream.fork()
	return fork
}

// walk reads on to end, or until the verdict is final.
func (w *walker) walk(content core.Content, end int64) {
	for w.Status == core.NeedsMore && w.offset < end {
		data := content.Span(w.offset)
		w.survives(data[:min(int64(len(data)), end-w.offset)])
	}
}

// survives reads the next bytes, and reports that they contradict nothing.
func (w *walker) survives(data []byte) bool {
	for len(data) > 0 && w.Status == core.NeedsMore {
		n, reason := w.step(data)
		data = data[n:]
		w.offset += int64(n)
		w.ValidatesTo = w.offset
		if reason != "" {
			return w.Fail(w.offset-1, reason) // the byte that showed it
		}
	}
	return true
}

// step reads no further than the end of the current position.
func (w *walker) step(data []byte) (n int, reason string) {
	switch w.position {
	case inSignature:
		return w.gather(data, len(signature), (*walker).signature)
	case inChunkHeader:
		return w.gather(data, chunkHeaderSize, (*walker).chunkHeader)
	case inParsedData:
		return w.gather(data, w.grammar.role.parsed, (*walker).parsedData)
	case inChunkData:
		return w.chunkData(data[:min(int64(len(data)), w.left)])
	default:
		return w.gather(data, crcSize, (*walker).storedCRC)
	}
}

// gather collects a fixed part, and hands it to then once it is whole.
func (w *walker) gather(data []byte, size int, then func(*walker, []byte) string) (int, string) {
	n := copy(w.field[w.fieldSize:size], data)
	w.fieldSize += n
	if w.fieldSize == size {
		w.fieldSize = 0
		return n, then(w, w.field[:size])
	}
	return n, ""
}

func (w *walker) signature(b []byte) (reason string) {
	if string(b) != signature {
		return "no PNG signature"
	}
	w.position = inChunkHeader
	w.Confirm(int64(len(signature)), signatureScore)
	return ""
}

func (w *walker) chunkHeader(b []byte) (reason string) {
	header, ok := parseChunkHeader(b)
	if !ok {
		return "no chunk starts where one should"
	}
	reason = w.grammar.admit(header)
	if reason != "" {
		return reason
	}
	reason = w.inflation.follow(&w.grammar, header)
	if reason != "" {
		return reason
	}
	w.Score += chunkHeaderScore
	w.chunk, w.crc = header, 0
	w.left = int64(len(header.kind)) + header.length
	w.cover(b[4:])
	if w.grammar.role.parsed > 0 {
		w.position = inParsedData
	}
	return ""
}

func (w *walker) parsedData(b []byte) (reason string) {
	w.cover(b)
	reason = w.grammar.parse(w.chunk.kind, b)
	w.Promising = w.Promising || reason == "" // IHDR is the first chunk to be parsed
	return reason
}

func (w *walker) chunkData(data []byte) (n int, reason string) {
	n = len(data)
	if w.grammar.role.compressed && w.inflation.stream.open() {
		n, reason = w.inflate(data)
	}
	w.cover(data[:n])
	return n, reason
}

// cover adds bytes of the chunk to its CRC.
func (w *walker) cover(b []byte) {
	w.crc = crc32.Update(w.crc, crc32.IEEETable, b)
	w.left -= int64(len(b))
	w.position = inChunkData
	if w.left == 0 {
		w.position = inCRC
	}
}

func (w *walker) storedCRC(b []byte) (reason string) {
	if integer(b) != int64(w.crc) {
		return w.chunk.kind.String() + " chunk fails its CRC"
	}
	w.position = inChunkHeader
	w.Confirm(w.Confirmed+chunkHeaderSize+w.chunk.length+crcSize, checksumScore)
	if w.grammar.stage == afterEnd {
		w.finish()
	}
	return ""
}

// finish judges the file after the CRC of IEND.
func (w *walker) finish() {
	var notes []string
	if w.grammar.apple {
		notes = append(notes, "Apple's CgBI variant, which has no Adler-32")
	}
	if w.grammar.unknown {
		notes = append(notes, "a critical chunk is of an unknown type")
	}
	if w.inflation.padded {
		notes = append(notes, "bytes follow the compressed image data")
	}
	if w.inflation.inflated > maxInflated {
		w.Suspect("the image is too large to inflate, and CRCs alone do not vouch for a reassembly")
	}
	if w.grammar.frames != w.grammar.declaredFrames {
		// A tool that strips frames leaves this behind, but so does a join that skips to IEND.
		const mismatch = "the number of frames is not the one that acTL declares"
		if w.inflation.enabled {
			w.Suspect(mismatch)
		} else {
			notes = append(notes, mismatch)
		}
	}
	w.Status, w.Evidence = core.Complete, core.ByChecksum
	w.Note = strings.Join(notes, "; ")
}
