package jpeg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// zerosAreData reports whether an encoder could have a reason to write a whole sector of zeros in a scan.
//
// Zeros always decode, as the first code over and over, and now and then to the very MCU count that they replaced.
// If that code is an end of block they are a flat area. If it is a coefficient they are block after block with one
// value in every place, which only a narrow band of a real picture shows.
func zerosAreData(frame *frameHeader, scan *scanHeader) bool {
	if !frame.decodable() {
		return false // a flat lossless picture cannot be told from one with a hole
	}
	if scan.se-scan.ss < threshold.JPEGNarrowBand {
		return true
	}
	for _, c := range scan.components {
		if c.ac.Decode(0).Size() != 0 {
			return false
		}
	}
	return true
}

// endsBlankSector reports whether a sector of zeros ends after offset from, and at or before to.
func endsBlankSector(content core.Content, from, to int64) bool {
	for end := from - from%core.SectorSize + core.SectorSize; end <= to; end += core.SectorSize {
		if content.Span(end - 1)[0] == 0 &&
			bytes.Count(content.Bytes(end-core.SectorSize, core.SectorSize), []byte{0}) == core.SectorSize {
			return true
		}
	}
	return false
}
