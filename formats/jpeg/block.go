package jpeg

import (
	"bytes"

	"sherd/core"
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
