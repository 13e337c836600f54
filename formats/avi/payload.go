package avi

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/course"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
	"sherd/formats/jpeg"
)

// maxBlindSpots bounds the memory for a long film. The last one grows to take in all that come after it.
const maxBlindSpots = 1 << 16

// readPayload checks a chunk of a stream, which is all there.
func (v *validator) readPayload(content core.Content, s *stream, chunk riff.Chunk) {
	// The header vouches for the sector that it ends in.
	if (chunk.Offset-1)/core.SectorSize == (chunk.End()-1)/core.SectorSize {
		return
	}
	model := s.model
	if kind := chunk.ID[2:]; kind != "dc" && kind != "db" && kind != "wb" { // such as a palette change
		model = signal.Model{}
	} else if s.codec == motionJPEG && chunk.Length <= maxFrame {
		if !isJPEGFrame(content, chunk.Run) {
			v.Suspect("a Motion JPEG frame does not decode")
		}
		return
	}
	s.watch.Begin(chunk.Run, model)
	s.watch.Feed(content)
	v.Score += s.watch.TakeScore()
	v.openEnd = !model.Followed()
	if last := len(v.blind) - 1; last+1 < maxBlindSpots {
		v.blind = append(v.blind, chunk.Run)
	} else {
		v.blind[last].Length = chunk.End() - v.blind[last].Offset
	}
}

// isJPEGFrame reports one picture or two fields, each of which may be padded.
func isJPEGFrame(content core.Content, frame core.Run) bool {
	const longestFieldGap = 4096
	for range 2 {
		verdict := jpeg.Format().NewValidator().Feed(course.Part(content, frame))
		if verdict.Status != core.Complete || verdict.Doubt != "" {
			return false
		}
		frame = core.Run{Offset: frame.Offset + verdict.ValidatesTo, Length: frame.Length - verdict.ValidatesTo}
		gap := int64(bytes.Index(content.Bytes(frame.Offset, int(min(frame.Length, longestFieldGap))), []byte("\xff\xd8\xff")))
		if gap < 0 {
			break
		}
		frame = core.Run{Offset: frame.Offset + gap, Length: frame.Length - gap}
	}
	return !signal.BreaksPadding(content, frame)
}
