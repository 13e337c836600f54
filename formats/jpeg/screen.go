package jpeg

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/huffman"
)

// stop is a block's state: how it would interrupt a scan that runs into it, and above stopBits where.
type stop core.BlockState

const (
	noStop stop = iota
	stopsAtRestart
	stopsAtEnd
	stopsIllegally

	stopBits = 2
)

// firstStop looks for the first 0xFF that is not stuffed.
func firstStop(block []byte) stop {
	for at := 0; ; {
		i := bytes.IndexByte(block[at:], 0xff)
		at += i + 1
		if i < 0 || at == len(block) {
			return noStop
		}
		switch code := marker(block[at]); {
		case code == 0 || code == fill:
		case code.isRestart():
			return stop(at)<<stopBits | stopsAtRestart
		case code == eoi || canFollowScan(code, block[at+1:]):
			return stop(at)<<stopBits | stopsAtEnd
		default:
			return stopsIllegally
		}
	}
}

// Admits implements core.Screener. Inside a scan, the block's first marker must be one that can come next.
func (g *guide) Admits(_ func() []byte, state core.BlockState) bool {
	scan, kind, at := &g.primary.scan, stop(state)%(1<<stopBits), int64(state>>stopBits)
	if kind == noStop || scan.plan == nil || g.midMarker || !g.primary.frame.decodable() || g.primary.frame.lines == 0 {
		return true
	}
	return (kind == stopsAtEnd || kind == stopsAtRestart && scan.plan.restartInterval > 0) && scan.canStopWithin(g.size-g.primary.offset+at)
}

// canStopWithin reports whether the rest of an interval may fit in so many bytes. Only an AC scan can code a block in
// less than a bit.
func (s *scanState) canStopWithin(size int64) bool {
	return s.plan.ss > 0 || int64((s.stop-s.mcu)*len(s.plan.layout)-s.unit) <= 8*size
}

// canFollowScan looks at the length of a segment (B.2).
func canFollowScan(code marker, rest []byte) bool {
	if !code.hasSegment() || code.isFrame() || len(rest) < 2 {
		return code.hasSegment() && !code.isFrame()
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
