package mp3

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/texture"
)

// chain is a row of legal frames within one block.
type chain struct {
	start      int // the offset of the first
	frames     int // at most sureChain
	parameters uint8
	// opens says that the first frame could be the first of a stream.
	opens bool
}

const (
	sureChain = 3
	// farthestStart is the largest offset that the block state holds.
	farthestStart = 1<<20 - 1
)

func (c chain) state() core.BlockState {
	return core.BlockState(c.start<<12 | c.frames<<9 | bitstream.Bit(c.opens)<<8 | int(c.parameters))
}

func chainOf(state core.BlockState) chain {
	return chain{start: int(state >> 12), frames: int(state >> 9 & 7), parameters: uint8(state), opens: state>>8&1 == 1}
}

// validateBlock rules nothing out, since a tag can hold anything.
func validateBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	const cutShort, withinFrame, tagOrSlack = 60, 20, 2
	best, open := findChain(block)
	switch {
	case best.frames == sureChain || open:
		return core.Certain, best.state()
	case best.frames > 1:
		return cutShort, best.state()
	case best.frames == 1 || len(block) < maxFrameSize:
		return max(core.Possible, min(prior, withinFrame)), best.state()
	}
	return max(core.Possible, min(prior, tagOrSlack)), 0
}

// findChain returns the longest chain, and whether it spans the block.
func findChain(block []byte) (best chain, open bool) {
	for at := 0; best.frames < sureChain; at++ {
		skip := bytes.IndexByte(block[at:], 0xff)
		at += skip
		if skip < 0 || at > farthestStart {
			break
		}
		if c, reachesEnd := followChain(block, at); c.frames > best.frames {
			best, open = c, reachesEnd && at < maxFrameSize
		}
	}
	best.opens = best.frames > 0 && startsStream(block[best.start:])
	return best, open
}

func followChain(block []byte, at int) (c chain, reachesEnd bool) {
	first := headerAt(block, at)
	c = chain{start: at, parameters: first.parameters()}
	for ; c.frames < sureChain && at+headerSize <= len(block); c.frames++ {
		h := headerAt(block, at)
		if !h.continues(first) {
			return c, false
		}
		if at+h.slotStart() <= len(block) {
			var side sideInfo
			if !side.parse(h, block[at:]) || side.mainDataSize() > side.mainDataBegin+h.slotSize() {
				return c, false
			}
		}
		at += h.frameSize()
	}
	return c, at+headerSize > len(block)
}

// demand is what the end of the content demands of the next block.
type demand struct {
	known bool
	// next is the offset of the next header in that block. It is negative if the header has begun.
	next int
	// begun holds the header's bytes so far.
	begun [headerSize]byte
	// mayEnd says that the stream may stop where that header would be.
	mayEnd bool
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
	d.mayEnd = !s.totals.missedBy(frames, at-s.start) || s.totals.metBy(frames, at-s.start, s.start)
	return d
}

// Admits implements core.Screener. A frame must start in the block just where the last one ends.
func (g *guide) Admits(read func() []byte, state core.BlockState) bool {
	d, c, block := &g.demand, chainOf(state), read()
	if !d.known || d.next+headerSize > len(block) {
		return true
	}
	return d.goesOn(g.stream.first, block, c) || d.endsIn(block, c, g.stream.totals.stated())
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
func (d *demand) endsIn(block []byte, c chain, counted bool) bool {
	const marked = 3
	if !d.mayEnd || c.frames == sureChain && c.start < d.next {
		return false
	}
	if counted || d.next < 0 {
		return counted || d.begun[0] != 0xff
	}
	last, after := block[:d.next], block[d.next:]
	return texture.Blank(after[:headerSize]) || len(last) >= marked && texture.Uniform(last[len(last)-marked:]) ||
		hasPrefix(after, id3v1Marker) || hasPrefix(after, apeMarker[:marked]) || hasPrefix(after, lyricsMarker[:marked])
}
