package jpeg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/huffman"
)

func validateBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return min(prior, grade(block)), core.BlockState(firstStop(block))
}

// grade rates a block by how much it looks like entropy-coded data, where 0xFF is always followed by a
// stuffed zero or a marker (B.1.1.5). It rules nothing out, because metadata and appended videos hold any bytes.
func grade(block []byte) core.Confidence {
	const (
		unmarked = 20 // no 0xFF at all: a flat picture, text metadata, or no JPEG
		edge     = 60 // starts like a header, or ends a scan before other data
		enough   = 3  // stuffed bytes that noise shows in a row once in 2^24 tries
	)
	if bytes.HasPrefix(block, []byte(signature)) {
		return edge
	}
	stuffed, ended := 0, false
	for {
		i := bytes.IndexByte(block, 0xff)
		if i < 0 || i+1 == len(block) {
			break
		}
		block = block[i+1:]
		switch code := marker(block[0]); {
		case code == 0 || code.isRestart():
			stuffed++
		case code == eoi || code == dqt || code == dht || code == sos || code >= app0 && code <= app2:
			ended = true
		case code == fill:
		case ended || stuffed >= enough:
			return edge
		default:
			return core.Possible
		}
	}
	if stuffed == 0 && !ended {
		return unmarked
	}
	return core.Certain
}

// interruption is a block's state: how it would interrupt a scan that runs into it, and above stopBits where.
type interruption core.BlockState

const (
	noStop interruption = iota
	stopsAtRestart
	stopsAtEnd
	stopsIllegally

	stopBits = 2
)

// firstStop looks for the first 0xFF that is not stuffed.
func firstStop(block []byte) interruption {
	for at := 0; ; {
		i := bytes.IndexByte(block[at:], 0xff)
		at += i + 1
		if i < 0 || at == len(block) {
			return noStop
		}
		switch code := marker(block[at]); {
		case code == 0 || code == fill:
		case code.isRestart():
			return interruption(at)<<stopBits | stopsAtRestart
		case code == eoi || canFollowScan(code, block[at+1:]):
			return interruption(at)<<stopBits | stopsAtEnd
		default:
			return stopsIllegally
		}
	}
}

// Admits implements core.Screener. Inside a scan, the block's first marker must be one that can come next.
func (g *guide) Admits(_ func() []byte, state core.BlockState) bool {
	scan, kind, at := &g.primary.scan, interruption(state)%(1<<stopBits), int64(state>>stopBits)
	if kind == noStop || scan.plan == nil || g.midMarker || !g.primary.frame.decodable() || g.primary.frame.lines == 0 {
		return true
	}
	legal := kind == stopsAtEnd || kind == stopsAtRestart && scan.plan.restartInterval > 0
	return legal && scan.canStopWithin(g.size-g.primary.offset+at)
}

// canStopWithin reports whether the rest of an interval may fit in so many bytes. Only an AC scan can code a block in
// less than a bit.
func (s *scanState) canStopWithin(size int64) bool {
	return s.plan.ss > 0 || int64((s.stop-s.mcu)*len(s.plan.unitPlans)-s.unit) <= 8*size
}

// canFollowScan looks at the length of a segment (B.2).
func canFollowScan(code marker, rest []byte) bool {
	if legal := code.hasSegment() && !code.isFrame(); !legal || len(rest) < 2 {
		return legal
	}
	// Tables may be defined more than once in a segment, but no encoder fills every destination twice.
	const longestTables = 2 * 2 * destinations * (1 + huffman.MaxLength + 256)
	length := be16(rest)
	switch {
	case length < 2:
		return false
	case code.isMetadata(): // rare between scans, and then it has a name or a text
		return !bytes.ContainsFunc(rest[2:min(len(rest), length, 6)], func(r rune) bool { return r > '~' })
	case code == sos:
		return length <= 6+2*maxComponents
	case code == dri || code == dnl:
		return length == 4
	}
	return length <= longestTables
}
