package mp3

import (
	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/threshold"
)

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
	if tags.Status != core.Complete {
		return 0, false
	}
	return tags.ValidatesTo, s.totals.stated() || tags.ValidatesTo > end || slack.ShowsEnd(content, end)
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
