package wav

import (
	"sherd/core"
	"sherd/formats/internal/course"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
	"sherd/formats/mp3"
)

// sound is the data chunk.
type sound struct {
	core.Run
	watch signal.Watch
	// checked says that the coding is one in which foreign data shows.
	checked bool
	// unsized says that the recording was never closed.
	unsized bool
	block   int64 // the next ADPCM block
	mp3     core.Validator
}

func (v *validator) beginSound(chunk riff.Chunk) bool {
	if v.format.Channels == 0 {
		return v.Fail(chunk.Offset, "no format chunk comes before the data")
	}
	if chunk.Length == unknownSize && v.dataSize > 0 {
		chunk.Length = v.dataSize
	}
	unsized := chunk.Length == unknownSize || chunk.Length == 0 && v.end == riff.HeaderSize+unknownSize
	if unsized {
		chunk.Length, v.end = unknownSize, chunk.Offset+unknownSize
		v.Suspect("the length of the sound was never written")
	} else if chunk.End() > v.end {
		v.end = chunk.End()
		v.Suspect("the data chunk runs past the end of the RIFF chunk")
	}
	model := v.format.Model()
	v.sound = sound{Run: chunk.Run, checked: model.Followed() || v.blockHeaderSize() > 0, unsized: unsized, block: chunk.Offset}
	if v.format.Tag == riff.TagMP3 {
		v.sound.mp3 = mp3.Format().NewValidator()
	}
	v.sound.watch.Begin(chunk.Run, model)
	v.Confirm(chunk.Offset, 32)
	v.at, v.inSound = chunk.Next(v.end), true
	return true
}

func (v *validator) readSound(content core.Content) bool {
	s := &v.sound
	if !v.readBlockHeaders(content) {
		return false
	}
	if s.mp3 != nil {
		if verdict := s.mp3.Feed(course.Part(content, s.Run)); verdict.Status != core.NeedsMore {
			s.checked, s.mp3 = verdict.Status == core.Complete && verdict.ValidatesTo == s.Length, nil
			if !s.checked {
				v.Suspect("the MP3 frames do not fill the data chunk")
			}
		}
	}
	done := s.watch.Feed(content)
	v.Score += s.watch.TakeScore()
	if s.unsized && s.watch.Suspect() != 0 {
		return v.Fail(s.watch.Suspect(), "the length of the sound was never written, and "+s.watch.Doubt())
	}
	if !done || content.Len() < v.at {
		return false
	}
	if v.at > s.End() && v.at < v.end && content.Bytes(s.End(), 1)[0] > ' ' { // no pad byte
		v.at--
	}
	v.Suspect(s.watch.Doubt())
	v.inSound = false
	return true
}

// blockHeaderSize is that of an ADPCM block, or zero for other codings.
func (v *validator) blockHeaderSize() int {
	size := 0
	switch v.format.Tag {
	case riff.TagADPCM:
		size = 7 * v.format.Channels
	case riff.TagIMAADPCM:
		size = 4 * v.format.Channels
	}
	if size > v.format.BlockAlign {
		return 0
	}
	return size
}

// readBlockHeaders checks each channel's index into the table of predictors, or into that of step sizes.
func (v *validator) readBlockHeaders(content core.Content) bool {
	const lastPredictor, lastStep = 6, 88
	s, size := &v.sound, v.blockHeaderSize()
	for ; size > 0 && s.block+int64(size) <= s.End(); s.block += int64(v.format.BlockAlign) {
		header := content.Bytes(s.block, size)
		if header == nil {
			break
		}
		for c := range v.format.Channels {
			if v.format.Tag == riff.TagADPCM && header[c] > lastPredictor || v.format.Tag == riff.TagIMAADPCM && riff.Short(header[4*c+2:]) > lastStep {
				return v.Fail(s.block+int64(size), "an ADPCM block header is malformed")
			}
		}
	}
	return true
}
