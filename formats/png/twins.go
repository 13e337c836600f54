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

// sameEnding reports that the same headers and CRCs follow two tails on the disk, up to IEND or the end of either.
func (s *solver) sameEnding(a, b rank) bool {
	const seamSize = crcSize + chunkHeaderSize
	for at := s.rest; !s.interrupted(); {
		seam := s.bytes(a, at, seamSize)
		other := s.bytes(b, at, seamSize)
		if seam == nil || other == nil {
			return true
		}
		header, ok := parseChunkHeader(seam[crcSize:])
		if _, otherOK := parseChunkHeader(other[crcSize:]); !ok || !otherOK {
			return true
		}
		if same := bytes.Equal(seam, other); !same || header.kind == typeIEND {
			return same
		}
		at += seamSize + header.length
	}
	return false
}
