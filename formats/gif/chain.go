package gif

import (
	"bytes"

	"sherd/core"
)

// The confidence in a block, by the chain of full sub-blocks that it holds.
const (
	// noChain is not Impossible: the block may hold a colour table, a file's last bytes or unevenly cut data.
	noChain core.Confidence = 4
	// endingChain is a chain that reaches a Block Terminator.
	endingChain core.Confidence = 80
	// shortChain has so few links that some noise matches it.
	shortChain core.Confidence = 70
)

// sureLinks is the length of a chain that noise does not match.
const sureLinks = 4

// chainState packs the size of a chain's sub-blocks and the offset of its first size byte.
func chainState(size byte, phase int) core.BlockState {
	return core.BlockState(size)<<8 | core.BlockState(phase)
}

// validateBlock looks for full sub-blocks from the start of a block on. The state names a chain that spans the block.
// A chain says more than the classifier, which takes a GIF's extensions for text.
func validateBlock(block []byte, _ core.Confidence) (core.Confidence, core.BlockState) {
	best := noChain
	for _, size := range [...]byte{fullSubBlock, fullSubBlock + 1} {
		head := block[:min(len(block), int(size)+1)]
		for phase := 0; ; phase++ {
			skip := bytes.IndexByte(head[phase:], size)
			if skip < 0 {
				break
			}
			phase += skip
			links, end := followChain(block, phase, size)
			switch {
			case end < len(block):
				if endsFrame(block, end, size) {
					best = endingChain
				}
			case links >= sureLinks:
				return core.Certain, chainState(size, phase)
			case links > 1:
				return shortChain, chainState(size, phase)
			}
		}
	}
	return best, 0
}

// followChain steps over the sub-blocks of one size from an offset, and returns where the first other one starts.
func followChain(block []byte, at int, size byte) (links, end int) {
	for ; at < len(block) && block[at] == size; at += 1 + int(size) {
		links++
	}
	return links, at
}

// endsFrame reports that a frame's last sub-block or its terminator is at an offset, and that a block follows.
func endsFrame(block []byte, at int, usualSize byte) bool {
	if size := block[at]; size > 0 && size < usualSize {
		at += 1 + int(size)
	}
	return at+1 < len(block) && block[at] == 0 && startsBlock(block[at+1])
}

func startsBlock(b byte) bool { return b == extensionIntroducer || b == imageSeparator || b == trailer }

// Admits implements core.Screener.
func (g *guide) Admits(read func() []byte, state core.BlockState) bool {
	block := read()
	switch g.state {
	case inImageData:
		return g.data.inPhase(block, state)
	case inGlobalColorTable, atBlock:
		return g.tableLeft >= len(block) || startsBlock(block[g.tableLeft])
	case inLocalColorTable, atMinCodeSize:
		return g.tableLeft >= len(block) || legalMinCodeSize(block[g.tableLeft])
	}
	return true
}

// inPhase reports that a block goes on with the sub-blocks of an encoder that cuts its data evenly. A lone short
// sub-block passes, since some encoders flush at every Clear code.
func (d *imageData) inPhase(block []byte, state core.BlockState) bool {
	const evenShare = 8
	if d.usualSize < fullSubBlock || d.uneven*evenShare >= d.subBlocks || state == chainState(d.usualSize, d.left) {
		return true
	}
	for at := d.left; ; {
		_, at = followChain(block, at, d.usualSize)
		if at >= len(block) {
			return true
		}
		next := at + 1 + int(block[at])
		switch {
		case block[at] > d.usualSize:
			return false
		case next+1 >= len(block) || endsFrame(block, at, d.usualSize):
			return true
		case block[at] == 0 || block[next] != d.usualSize:
			return false
		}
		at = next
	}
}
