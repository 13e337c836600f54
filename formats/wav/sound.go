package wav

import (
	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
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
	steps   []int // what the last one has left each channel's step at
	mp3     core.Validator
}

func (v *validator) hasSound() bool { return v.sound.Offset != 0 }

// beginSound settles the length of the sound, and lets the RIFF chunk grow to hold it.
func (v *validator) beginSound(chunk chunked.Chunk) bool {
	if v.format.Channels == 0 {
		return v.Fail(chunk.Offset, "no format chunk comes before the data")
	}
	if chunk.Length == riff.Unsized && v.dataSize > 0 {
		chunk.Length = v.dataSize
	}
	file := v.Outermost()
	unsized := chunk.Length == riff.Unsized || chunk.Length == 0 && file.End == riff.HeaderSize+riff.Unsized
	if unsized {
		chunk.Length = riff.Unsized
		file.End = chunk.End()
		v.Suspect("the length of the sound was never written")
	} else if chunk.End() > file.End {
		file.End = chunk.End()
		v.Suspect("the data chunk runs past the end of the RIFF chunk")
	}
	model := v.format.Model()
	v.sound = sound{Run: chunk.Run, checked: model.Followed() || v.blockHeaderSize() > 0, unsized: unsized, block: chunk.Offset}
	if v.format.Tag == riff.TagMP3 {
		v.sound.mp3 = mp3Guest.NewValidator()
	}
	v.StopsShort = true
	v.sound.watch.Begin(chunk.Run, model)
	v.Confirm(chunk.Offset, 32)
	return true
}

func (v *validator) readSound(content core.Content) bool {
	s := &v.sound
	if !v.readBlocks(content) {
		return false
	}
	if s.mp3 != nil {
		verdict := s.mp3.Feed(guest.Part(content, s.Run))
		if verdict.Status != core.NeedsMore {
			s.mp3 = nil
			s.checked = verdict.Status == core.Complete && verdict.ValidatesTo == s.Length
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
	if !done || !v.Arrived(content) {
		return false
	}
	v.Suspect(s.watch.Doubt())
	v.OpenEnd = s.watch.EndDoubt()
	return true
}
