package avi

import (
	"bytes"
	"cmp"
	"fmt"

	"sherd/core"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/signal"
)

// maxBlindSpots bounds the memory for a long film. The last one grows to take in all that come after it.
const maxBlindSpots = 1 << 16

// frameBits is the score of a frame that decodes.
const frameBits = 12

// readPayload checks a chunk of a stream, which is all there.
func (v *validator) readPayload(content core.Content, s *stream, chunk chunked.Chunk) {
	model, outcome := signal.Model{}, bitstream.Unsupported
	if kind := chunk.ID[2:]; kind == "dc" || kind == "db" || kind == "wb" { // not a palette change, say
		model, outcome = s.model, v.parse(content, s, chunk.Run)
	}
	switch {
	case (chunk.Offset-1)/core.SectorSize == (chunk.End()-1)/core.SectorSize: // the header vouches for its sector
	case outcome == bitstream.Exact:
		v.Score += frameBits
	case outcome == bitstream.Corrupt:
		v.Suspect(fmt.Sprintf("the frame at byte %d does not decode", chunk.Offset))
	default:
		v.watchPayload(content, s, chunk, model)
	}
}

// watchPayload looks for foreign data in a chunk that has not been decoded.
func (v *validator) watchPayload(content core.Content, s *stream, chunk chunked.Chunk, model signal.Model) {
	watched := chunk.Run
	if !model.Followed() {
		v.Note = "some frames were not decoded"
		v.OpenEnd = "nothing vouches for the end of the last frame"
		if s.sync.period == 0 || !s.sync.holdsIn(chunk.Head(content, maxFrame)) || chunk.Length > maxFrame {
			v.unchecked.Add(chunk.Run)
		}
		// The next header vouches for the last sector, and frames of sound often end in filler.
		watched.Length -= chunk.End() % core.SectorSize
	}
	s.watch.Read(content, watched, model)
	v.Score += s.watch.TakeScore()
	v.OpenEnd = cmp.Or(v.OpenEnd, s.watch.EndDoubt())
	if last := len(v.Blind) - 1; last+1 < maxBlindSpots {
		v.Blind = append(v.Blind, chunk.Run)
	} else {
		v.Blind[last].Length = chunk.End() - v.Blind[last].Offset
	}
}

// parse returns what comes of parsing a compressed frame.
func (v *validator) parse(content core.Content, s *stream, frame core.Run) bitstream.Outcome {
	switch {
	case frame.Length > maxFrame || frame.Length == 0:
	case s.codec == motionJPEG && isJPEGFrame(content, frame):
		return bitstream.Exact
	case s.codec == motionJPEG:
		return bitstream.Corrupt
	case v.work > maxWork:
	case s.codec == visual: // it is fast, so only the work beyond its bytes counts
		result := s.visual.Parse(content.Bytes(frame.Offset, int(frame.Length)), true)
		v.work += max(result.Work-int(frame.Length), 0)
		return result.Outcome
	case s.codec == advancedAudio:
		result := s.aac.Parse(content.Bytes(frame.Offset, int(frame.Length)))
		v.work += result.Work
		return result.Outcome
	case s.codec == h264:
		return v.parseUnits(s, content.Bytes(frame.Offset, int(frame.Length)))
	}
	return bitstream.Unsupported
}

// parseUnits takes the byte stream of H.264, annex B. The frame is Exact if it has slices, and all of them are.
func (v *validator) parseUnits(s *stream, data []byte) bitstream.Outcome {
	const startCode, lastSliceType, sequenceSet, pictureSet = "\x00\x00\x01", 5, 7, 8
	before, data, found := bytes.Cut(data, []byte(startCode))
	if !found || len(bytes.TrimLeft(before, "\x00")) > 0 {
		return bitstream.Unsupported
	}
	var outcomes [bitstream.Corrupt + 1]int
	for unit := range bytes.SplitSeq(data, []byte(startCode)) {
		unit = bytes.TrimRight(unit, "\x00")
		switch {
		case v.work > maxWork:
			outcomes[bitstream.Unsupported]++
		case len(unit) == 0:
		case unit[0]&31 == sequenceSet || unit[0]&31 == pictureSet:
			s.avc = s.avc.With(unit)
			v.work += setWork
		case unit[0]&31 <= lastSliceType:
			result := s.avc.Parse(unit)
			v.work += result.Work
			outcomes[result.Outcome]++
		}
	}
	switch {
	case outcomes[bitstream.Corrupt] > 0:
		return bitstream.Corrupt
	case outcomes[bitstream.Exact] > 0 && outcomes[bitstream.Unsupported] == 0:
		return bitstream.Exact
	}
	return bitstream.Unsupported
}

// isJPEGFrame reports one picture or two fields, each of which may be padded.
func isJPEGFrame(content core.Content, frame core.Run) bool {
	const longestFieldGap = 4096
	for range 2 {
		verdict := jpegGuest.Check(guest.Part(content, frame))
		if !guest.Sound(verdict) {
			return false
		}
		frame = core.Run{Offset: frame.Offset + verdict.ValidatesTo, Length: frame.Length - verdict.ValidatesTo}
		rest := content.Bytes(frame.Offset, int(min(frame.Length, longestFieldGap)))
		gap := int64(bytes.Index(rest, []byte("\xff\xd8\xff")))
		if gap < 0 {
			break
		}
		frame = core.Run{Offset: frame.Offset + gap, Length: frame.Length - gap}
	}
	return !signal.BreaksPadding(content, frame)
}
