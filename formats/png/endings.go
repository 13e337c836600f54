package png

import "bytes"

// disputed reports that the solutions may lead to different files. Near-identical files share chunks, and no checksum
// says which of their ends belongs to this start.
func (s *crcSolver) disputed() bool {
	for _, other := range s.solutions[min(1, len(s.solutions)):] {
		if !s.sameEnding(s.solutions[0].tail, other.tail) {
			return true
		}
	}
	return false
}

// sameEnding reports that the same headers and CRCs follow two tails on the disk, up to IEND or the end of either.
func (s *crcSolver) sameEnding(a, b rank) bool {
	const betweenSize = crcSize + chunkHeaderSize // from the data of one chunk to that of the next
	for at := s.rest; !s.interrupted(); {
		between := s.bytes(a, at, betweenSize)
		other := s.bytes(b, at, betweenSize)
		if between == nil || other == nil {
			return true
		}
		header, ok := parseChunkHeader(between[crcSize:])
		if _, otherOK := parseChunkHeader(other[crcSize:]); !ok || !otherOK {
			return true
		}
		if same := bytes.Equal(between, other); !same || header.kind == typeIEND {
			return same
		}
		at += betweenSize + header.length
	}
	return false
}
