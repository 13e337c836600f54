package mp3

import "sherd/core"

// rear is what the end of the content demands of the next block.
type rear struct {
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

// rearOf is called when the validator waits for more than the content holds.
func (s *stream) rearOf(content core.Content, at int64) rear {
	r := rear{known: true, next: int(at - content.Len())}
	frames := s.frames
	if word := content.Bytes(at, headerSize); word != nil {
		if s.totalsMet() || at == s.start { // slack that looks like a header, or totals that are still unread
			return rear{}
		}
		size := headerAt(word, 0).frameSize()
		r.next, at, frames = r.next+size, at+int64(size), frames+1
	} else {
		copy(r.begun[:], content.Bytes(at, -r.next))
	}
	r.counted = s.totals.stated()
	r.mayEnd = !r.counted || !s.totals.missedBy(frames, at-s.start) || s.totals.metBy(frames, at-s.start, s.start)
	return r
}

// Admits implements core.Screener. A frame must start in the block just where the last one ends.
func (g *guide) Admits(read func() []byte, state core.BlockState) bool {
	r, c, block := &g.rear, chainOf(state), read()
	if !r.known || r.next+headerSize > len(block) {
		return true
	}
	return r.goesOn(g.stream.first, block, c) || r.endsIn(block, c)
}

// goesOn answers from the block's state where it can, which spares reading the block.
func (r *rear) goesOn(first header, block []byte, c chain) bool {
	switch {
	case r.next < 0:
		word := r.begun
		copy(word[-r.next:], block)
		return headerAt(word[:], 0).continues(first)
	case c.frames == 0:
		return false
	case c.front == r.next:
		return c.parameters == first.parameters()
	}
	return headerAt(block, r.next).continues(first)
}

// endsIn reports whether the stream could stop in a block. Slack may hold anything, but frames that start before it
// belong to another stream. Without totals the end must show by padding, a tag or blank slack: a last block that has
// none of them cannot be told from noise.
func (r *rear) endsIn(block []byte, c chain) bool {
	const marked = 3
	if !r.mayEnd || c.frames == sureChain && c.front < r.next {
		return false
	}
	if r.counted || r.next < 0 {
		return r.counted || r.begun[0] != 0xff
	}
	last, after := block[:r.next], block[r.next:]
	return leadingRun(after[:headerSize], 0) == headerSize || len(last) >= marked && trailingRun(last[len(last)-marked:], last[len(last)-1]) == marked ||
		hasPrefix(after, id3v1Marker) || hasPrefix(after, apeMarker[:marked]) || hasPrefix(after, lyricsMarker[:marked])
}
