// Package once spares content from being read twice. The engine limits what Format.Extent may read, and counts every
// span in full, while a decoder asks for many that overlap.
package once

import "sherd/core"

const pieceSize = 4 << 10

// Content returns ended content without joins, which reads each piece of the original at most once.
func Content(original core.Content) core.Content {
	content := core.NewBlockvector(&pieces{original, map[int64][]byte{}}, core.Run{Length: original.Len()})
	content.End()
	return content
}

// pieces is the original as an image.
type pieces struct {
	original core.Content
	read     map[int64][]byte // by offset
}

// Size implements core.Image.
func (p *pieces) Size() int64 { return p.original.Len() }

// Span implements core.Image.
func (p *pieces) Span(offset, limit int64) []byte {
	start := offset - offset%pieceSize
	piece, known := p.read[start]
	if !known {
		piece = p.original.Bytes(start, int(min(pieceSize, p.Size()-start)))
		p.read[start] = piece
	}
	piece = piece[offset-start:]
	return piece[:min(int64(len(piece)), limit)]
}
