package mp3

import (
	"bytes"

	"sherd/core"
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
	state := core.BlockState(c.start<<12 | c.frames<<9 | int(c.parameters))
	if c.opens {
		state |= 1 << 8
	}
	return state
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
			if !side.parse(h, block[at:]) || side.mainDataSize() > side.mainDataBegin+h.frameSize()-h.slotStart() {
				return c, false
			}
		}
		at += h.frameSize()
	}
	return c, at+headerSize > len(block)
}
