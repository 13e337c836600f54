package mp3

import (
	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// slackSample is how many bytes after the last frame are looked at.
const slackSample = 32

// endAudio judges the stream once next, the word after its last frame, does not continue it.
func (v *validator) endAudio(content core.Content, next header) bool {
	s := &v.stream
	switch {
	case s.frames > 0 && s.totalsMet():
	case s.frames == 0 || s.frames < threshold.MP3SureFrames && !s.veryShort():
		return v.Fail(min(v.at+headerSize, content.Len()), "too few frames for a stream")
	case s.totals.missedBy(s.frames, s.end-s.start):
		return v.Fail(min(v.at+headerSize, content.Len()), "the stream ends before its stated length")
	case s.frames < threshold.MP3SureFrames:
		v.Suspect("it has too few frames to be sure that they are a whole stream")
	case s.totals.stated():
		v.Suspect("the stream disagrees with its stated length")
	case next.valid() && toBoundary(v.at) != 0:
		v.Suspect("frames of another kind follow the stream")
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
	v.Evidence = core.ByChecksum
	if v.stream.musicCRC != v.stream.totals.musicCRC {
		v.Evidence, v.Confirmed = core.ByStructure, v.stream.start
		v.Suspect("the sound fails the LAME tag's music CRC")
	}
	v.credit(v.stream.end, 16)
}

func (v *validator) weighDecoding() {
	s := &v.stream
	v.Evidence = core.ByDecode
	if s.misfits > 0 {
		v.Evidence = core.ByStructure
		if s.misfits >= threshold.MP3HabitualMisfits && s.misfits*threshold.MP3FitsPerMisfit > s.fits {
			v.Note = "the encoder does not fill granules exactly, so decoding proves nothing"
		} else {
			v.Confirmed = s.start
			v.Suspect("Huffman data does not end where the side information says")
		}
	}
	// A stream can stay in phase across a loss, and its granules can fit by chance.
	if n := s.reservoir.dataGaps; n > 0 && n <= threshold.MP3Splices {
		v.Suspect("the bit reservoir breaks as it does at a splice")
	}
	if s.bare() && (!s.opensQuietly || int64(s.restarts)*threshold.MP3FramesPerRestart > s.frames) {
		v.Suspect("nothing shows that the stream starts here")
	}
}

func (v *validator) endFile(content core.Content, slack []byte) bool {
	s := &v.stream
	if v.at == s.end && v.Evidence != core.ByChecksum && !s.endIsSure(content, slack) {
		v.cutOff = true
		v.Suspect("the stream may be cut off in its last frame")
	}
	if cutInMarker(slack, toBoundary(v.at), v.at > s.end || s.totalsMet()) {
		v.cutOff = true
		v.Suspect("the file seems cut off at the start of a frame or tag")
	}
	v.auditJoins(content)
	v.credit(v.at, 0)
	return v.Finish(content, v.at, v.Evidence)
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
	paddingStops := texture.Leading(slack, last) < min(threshold.MP3PaddingOverrun, len(slack))
	zeroSlack := texture.Leading(slack, 0) >= max(threshold.MP3SlackZeros, min(toBoundary(s.end), len(slack)))
	unexplained := s.reservoir.free - padding
	switch {
	case (last == 0x55 || last == 0xaa) && padding >= threshold.MP3AncillaryBytes && paddingStops:
		return true // ancillary bits alternate
	case padding >= suspect+threshold.MP3PaddingAcross && (met || last != 0 && paddingStops):
		return true // other padding runs across the boundary
	case padding-suspect >= s.reservoir.widestGap+threshold.MP3GapMargin:
		return true // the next frame's main data would have started before the boundary
	case last != 0 && zeroSlack && unexplained < threshold.MP3ClosedBytes:
		return true // the reservoir is closed, and the slack starts just where the frame ends
	}
	return last != 0 && unexplained < threshold.MP3OpenBytes &&
		s.lastSide.granulesWithin(suspect-s.reservoir.free) >= threshold.MP3LastGranules
}

// granulesWithin counts the granules with sound that reach into the last n bytes of the frame's main data.
func (s *sideInfo) granulesWithin(n int) (count int) {
	for i, bits := s.count-1, 8*n; i >= 0 && bits >= threshold.MP3GranuleBits; i-- {
		bits -= s.granules[i].part23Length
		if s.granules[i].bigValues > 0 {
			count++
		}
	}
	return count
}

// longestLoss is the most bytes that are searched for the frames after an overwritten stretch.
const longestLoss = 1 << 20

// extent implements core.Format.Extent. It follows the frame headers alone. Nothing says which song a frame is of,
// so a chain that breaks is taken up again only if it must then end at a stated length.
func extent(content core.Content) (length int64, ok bool) {
	var v validator
	for v.stage < inAudio {
		if !v.step(content) {
			return 0, false
		}
	}
	s := &v.stream
	s.totals, _ = parseTotals(s.first, content.Bytes(s.start, s.first.frameSize()))
	end, frames := s.followHeaders(content, s.start)
	if s.totals.bytes > 0 {
		end, ok = s.statedEnd(content, end)
	} else {
		ok = frames >= threshold.MP3SureFrames && (s.totals.frames == 0 || s.totals.metBy(frames-1, end-s.start, s.start))
	}
	if !ok {
		return 0, false
	}
	v.at, v.stage = end, afterAudio
	s.end, v.Evidence = end, core.ByChecksum // which spares it a look at the last frame's sound
	tags := v.Feed(content)
	endShows := s.totals.stated() || tags.ValidatesTo > end || slack.ShowsEnd(content, end)
	return tags.ValidatesTo, tags.Status == core.Complete && endShows
}

// followHeaders goes from frame to frame. It stops at the next file on the disk.
func (s *stream) followHeaders(content core.Content, from int64) (end, frames int64) {
	for end = from; ; frames++ {
		h := headerAt(content.Bytes(end, headerSize), 0)
		if !h.continues(s.first) || end+int64(h.frameSize()) > content.Len() {
			return end, frames
		}
		if end > s.start && toBoundary(end) == 0 {
			if _, found := parseTotals(h, content.Bytes(end, h.frameSize())); found {
				return end, frames
			}
		}
		end += int64(h.frameSize())
	}
}

// statedEnd goes on from the end of a chain, over damage, to a chain that ends just where the totals say.
func (s *stream) statedEnd(content core.Content, end int64) (stated int64, ok bool) {
	limit := min(s.start+s.totals.bytes, content.Len())
	for lost := 0; !s.totals.sizeMet(end-s.start, s.start); {
		for frames := int64(0); frames < threshold.MP3SureFrames; lost++ {
			if end >= limit || lost > longestLoss {
				return 0, false
			}
			next := end + 1
			end, frames = s.followHeaders(content, next)
			if frames < threshold.MP3SureFrames {
				end = next
			}
		}
	}
	return end, true
}
