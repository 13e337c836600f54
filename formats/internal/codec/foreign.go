package codec

import (
	"bytes"
	"unicode/utf8"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// nextSector returns the first place from at on where a sector starts.
func (s *Sample) nextSector(at int) int {
	return int(texture.NextBoundary(s.Offset+int64(at)) - s.Offset)
}

// isPadding reports zeros in which no sector starts. Where one does, they cannot be told from a wiped disk.
func (s *Sample) isPadding(from, to int) bool {
	return s.nextSector(from) >= to && texture.Blank(s.Data[from:to])
}

// requireDense looks for sectors that an entropy coder would not write: zeros, text, or the data of a JPEG file.
func (s *Sample) requireDense(from, to int) {
	stuffed := 0
	for at := s.nextSector(from); at < to && s.Fault == ""; at += core.SectorSize {
		sector := s.Data[at:min(at+core.SectorSize, to)]
		long := len(sector) >= threshold.SampleTextBytes
		s.require(!texture.Blank(sector) || len(sector) < 2, at+len(sector), "coded data gives way to zeros")
		s.require(!long || !isProse(sector), at+len(sector), "coded data gives way to text")
		// JPEG puts a zero after every 0xff. Looking at the first of each sector is enough.
		if i := bytes.IndexByte(sector[:len(sector)-1], 0xff); i >= 0 {
			stuffed++
			if sector[i+1] != 0 {
				stuffed = 0
			}
		}
		s.require(stuffed < threshold.SampleStuffedSectors, at+len(sector), "coded data gives way to JPEG data")
	}
}

// isProse reports printable ASCII of some variety. A flat picture can code to one printable byte over and over.
func isProse(data []byte) bool {
	var seen [128]bool
	variety := 0
	for _, b := range data {
		if b >= 0x7f || isControl(rune(b)) {
			return false
		}
		if !seen[b] {
			seen[b] = true
			variety++
		}
	}
	return variety >= threshold.SampleTextVariety
}

func isControl(r rune) bool { return r < ' ' && r != '\n' && r != '\r' && r != '\t' }

// checkText checks UTF-8, which may be padded.
func checkText(_ *Codec, s *Sample) {
	text := bytes.TrimRight(s.Data, "\x00")
	isText := utf8.Valid(text) && !bytes.ContainsFunc(text, isControl)
	s.require(isText && s.isPadding(len(text), len(s.Data)), len(s.Data), "text gives way to other data")
}
