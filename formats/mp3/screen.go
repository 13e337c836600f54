package mp3

import (
	"sherd/core"
	"sherd/formats/internal/texture"
)

// demand is what the end of the content demands of the next block.
type demand struct {
	known bool
	// next is the offset of the next header in that block. It is negative if the header has begun.
	next int
	// begun holds the header's bytes so far.
	begun [headerSize]byte
	// mayEnd says that the stream may stop where that header would be.
	mayEnd bool
	// counted says that totals have announced it.
	counted bool
}

// demandAt is called when the validator waits for more than the content holds.
func (s *stream) demandAt(content core.Content, at int64) demand {
	d := demand{known: true, next: int(at - content.Len())}
	frames := s.frames
	if word := content.Bytes(at, headerSize); word != nil {
		if s.totalsMet() || at == s.start { // slack that looks like a header, or totals that are still unread
			return demand{}
		}
		size := headerAt(word, 0).frameSize()
		d.next += size
		at += int64(size)
		frames++
	} else {
		copy(d.begun[:], content.Bytes(at, -d.next))
	}
	d.counted = s.totals.stated()
	d.mayEnd = !d.counted || !s.totals.missedBy(frames, at-s.start) || s.totals.metBy(frames, at-s.start, s.start)
	return d
}

// Admits implements core.Screener. A frame must start in the block just where the last one ends.
func (g *guide) Admits(read func() []byte, state core.BlockState) bool {
	d, c, block := &g.demand, chainOf(state), read()
	if !d.known || d.next+headerSize > len(block) {
		return true
	}
	return d.goesOn(g.stream.first, block, c) || d.endsIn(block, c)
}

// goesOn answers from the block's state where it can, which spares reading the block.
func (d *demand) goesOn(first header, block []byte, c chain) bool {
	switch {
	case d.next < 0:
		word := d.begun
		copy(word[-d.next:], block)
		return headerAt(word[:], 0).continues(first)
	case c.frames == 0:
		return false
	case c.start == d.next:
		return c.parameters == first.parameters()
	}
	return headerAt(block, d.next).continues(first)
}

// endsIn reports whether the stream could stop in a block. Slack may hold anything, but frames that start before it
// belong to another stream. Without totals the end must show by padding, a tag or blank slack: a last block that has
// none of them cannot be told from noise.
func (d *demand) endsIn(block []byte, c chain) bool {
	const marked = 3
	if !d.mayEnd || c.frames == sureChain && c.start < d.next {
		return false
	}
	if d.counted || d.next < 0 {
		return d.counted || d.begun[0] != 0xff
	}
	last, after := block[:d.next], block[d.next:]
	return texture.Blank(after[:headerSize]) || len(last) >= marked && texture.Uniform(last[len(last)-marked:]) ||
		hasPrefix(after, id3v1Marker) || hasPrefix(after, apeMarker[:marked]) || hasPrefix(after, lyricsMarker[:marked])
}
