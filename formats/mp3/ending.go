package mp3

import "sherd/core"

const (
	// slackSample is how many bytes after the last frame are looked at.
	slackSample = 32
	// rareRestarts is the number of frames, at least, for each that finds the reservoir empty, in a stream whose
	// start is believed for that reason.
	rareRestarts = 100
	// habitualMisfits is the share of granules, as one in so many, beyond which the encoder is to blame: damage
	// that wide would have hit a header.
	habitualMisfits = 8
	// maxSplices is the number of breaks in the reservoir beyond which they are the encoder's habit.
	maxSplices = 4
)

// endAudio judges the stream once next, the word after its last frame, does not continue it.
func (v *validator) endAudio(content core.Content, next header) bool {
	s := &v.stream
	met := s.totalsMet()
	switch {
	case s.frames == 0 || !met && s.frames < sureFrames && !s.veryShort():
		return v.fail(min(v.at+headerSize, content.Len()), "too few frames for a stream")
	case !met && s.totals.missedBy(s.frames, s.end-s.start):
		return v.fail(min(v.at+headerSize, content.Len()), "the stream ends before its stated length")
	case !met && s.frames < sureFrames:
		v.doubt("it has too few frames to be sure that they are a whole stream")
	case !met && s.totals.stated():
		v.doubt("the stream disagrees with its stated length")
	case !met && next.valid() && toBoundary(v.at) != 0:
		v.doubt("frames of another kind follow the stream")
	}
	v.stage = afterAudio
	if s.totals.musicCRC != 0 {
		v.weighChecksum()
	} else {
		v.weighDecoding()
	}
	return true
}

// veryShort reports a few frames that start as an encoder's first do, and all decode. The first frames of a longer
// stream that is cut off end in one that does not.
func (s *stream) veryShort() bool {
	return s.frames >= fewestFrames && !s.totals.stated() && s.misfits == 0 && (s.opensQuietly || !s.bare())
}

func (v *validator) weighChecksum() {
	v.verdict.Evidence = core.ByChecksum
	if v.stream.musicCRC != v.stream.totals.musicCRC {
		v.verdict.Evidence, v.verdict.Confirmed = core.ByStructure, v.stream.start
		v.doubt("the sound fails the LAME tag's music CRC")
	}
	v.pass(v.stream.end, 16)
}

func (v *validator) weighDecoding() {
	s := &v.stream
	v.verdict.Evidence = core.ByDecode
	if s.misfits > 0 {
		v.verdict.Evidence = core.ByStructure
		if s.misfits >= 64 && s.misfits*habitualMisfits > s.fits {
			v.verdict.Note = "the encoder does not fill granules exactly, so decoding proves nothing"
		} else {
			v.verdict.Confirmed = s.start
			v.doubt("Huffman data does not end where the side information says")
		}
	}
	// A stream can stay in phase across a loss, and its granules can fit by chance.
	if n := s.reservoir.orphans; n > 0 && n <= maxSplices {
		v.doubt("the bit reservoir breaks as it does at a splice")
	}
	if s.bare() && (!s.opensQuietly || int64(s.restarts)*rareRestarts > s.frames) {
		v.doubt("nothing shows that the stream starts here")
	}
}

// cutInMarker reports whether the few bytes up to the next sector boundary are the start of a frame or tag.
func cutInMarker(slack []byte, n int, totalsMet bool) bool {
	if n == 0 || n >= len(slack) {
		return false
	}
	for _, marker := range []string{id3v1Marker, apeMarker, lyricsMarker} {
		if n < len(marker) && hasPrefix(slack, marker[:n]) && !hasPrefix(slack, marker) {
			return true
		}
	}
	return !totalsMet && n < headerSize && slack[0] == 0xff
}

// endIsSure reports whether the last frame of a stream that has no music CRC and no closing tag is whole and is the
// last. A stream that is cut off at a sector boundary also ends in a frame whose header is good.
func (s *stream) endIsSure(content core.Content, slack []byte) bool {
	met := s.totalsMet()
	if toBoundary(s.end) == 0 && !met {
		return false
	}
	frame := content.Bytes(s.lastFrame, int(s.end-s.lastFrame))
	suspect := int((s.end-1)%core.SectorSize) + 1 // bytes in the last sector
	if suspect >= len(frame) || len(slack) == 0 {
		return true
	}
	if s.lastMisfit {
		return false
	}
	last := frame[len(frame)-1]
	padding := min(trailingRun(frame, last), s.reservoir.free)
	paddingStops := leadingRun(slack, last) < min(4, len(slack))
	zeroSlack := leadingRun(slack, 0) >= max(8, min(toBoundary(s.end), len(slack)))
	switch {
	case (last == 0x55 || last == 0xaa) && padding >= 4 && paddingStops:
		return true // ancillary bits alternate
	case padding >= suspect+8 && (met || last != 0 && paddingStops):
		return true // other padding runs across the boundary
	case padding-suspect >= s.reservoir.widestGap+16:
		return true // the next frame's main data would have started before the boundary
	case last != 0 && zeroSlack && s.reservoir.free-padding < 4:
		return true // the reservoir is closed, and the slack starts just where the frame ends
	}
	return last != 0 && s.reservoir.free-padding < 16 && s.lastSide.granulesWithin(suspect-s.reservoir.free) >= 3
}

// granulesWithin counts the granules with sound that reach into the last n bytes of the frame's main data.
func (s *sideInfo) granulesWithin(n int) int {
	count := 0
	for i, bits := s.count-1, 8*n; i >= 0 && bits >= 64; i-- {
		bits -= s.granules[i].part23Length
		if s.granules[i].bigValues > 0 {
			count++
		}
	}
	return count
}
