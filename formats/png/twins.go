package png

import "bytes"

// disputed reports that the solutions may lead to different files. Near-identical files share chunks, and no checksum
// says which of their ends belongs to this start.
func (s *solver) disputed() bool {
	for _, other := range s.solutions[min(1, len(s.solutions)):] {
		if !s.sameEnding(s.solutions[0].tail, other.tail) {
			return true
		}
	}
	return false
}

// sameEnding reports that the same headers and CRCs follow two tails on the disk, up to IEND.
func (s *solver) sameEnding(a, b rank) bool {
	const seamSize = crcSize + chunkHeaderSize
	for at := s.rest; !s.interrupted(); {
		seam := s.bytes(a, at, seamSize)
		if seam == nil || !bytes.Equal(seam, s.bytes(b, at, seamSize)) {
			return false
		}
		header, ok := parseChunkHeader(seam[crcSize:])
		if !ok || header.kind == typeIEND {
			return ok
		}
		at += seamSize + header.length
	}
	return false
}
