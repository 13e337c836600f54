package wav

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
)

// validator is the state of the walk through a file's chunks.
type validator struct {
	chunked.Walker
	dataSize int64 // from the ds64 chunk
	format   riff.WaveFormat
	sound    sound
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	if v.sound.mp3 != nil {
		fork.sound.mp3 = v.sound.mp3.Fork()
	}
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	return v.Walk(content, &riff.Framing, v.readHeader, v.finish, v.readChunk)
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, 36)
	var end int64
	switch {
	case head == nil:
		return false
	case string(head[8:12]) != "WAVE":
	case string(head[:4]) == "RIFF":
		end = riff.HeaderSize + riff.Long(head[4:])
	case slices.Contains([]string{"RF64", "BW64"}, string(head[:4])) && string(head[12:16]) == "ds64":
		end, v.dataSize = riff.HeaderSize+riff.Quad(head[20:]), riff.Quad(head[28:])
	}
	if end == 0 {
		return v.Fail(16, "no WAVE header")
	}
	if end <= int64(len(head)) {
		end = riff.HeaderSize + riff.Unsized
	}
	v.PadOptional = true
	v.Confirm(riff.ListHeaderSize, 64)
	return v.Enter("WAVE", riff.ListHeaderSize, end)
}

func (v *validator) readChunk(content core.Content, chunk chunked.Chunk) bool {
	if chunk.ID == "data" && v.sound.Offset == 0 && !v.beginSound(chunk) {
		return false
	}
	if chunk.Offset != v.sound.Offset {
		return v.Take(content, chunk, v.readMetadata)
	}
	chunk.Run, chunk.Limit = v.sound.Run, v.Outermost().End
	return v.Admit(content, chunk) && v.readSound(content)
}

func (v *validator) readMetadata(content core.Content, chunk chunked.Chunk) (ok bool) {
	switch kind := string(chunk.Head(content, riff.TypeSize)); {
	case chunk.ID == "fmt ":
		v.format, ok = riff.ParseWaveFormat(chunk.Head(content, riff.WaveFormatSize))
		v.Promising = v.Promising || ok
		return ok || v.Fail(chunk.End(), "the format chunk is malformed")
	case chunk.ID == "LIST" && chunk.Limit == v.Outermost().End && (kind == "INFO" || kind == "adtl"):
		return v.EnterGroup(chunk.Offset + riff.TypeSize)
	}
	v.Suspect(riff.Doubt(content, chunk))
	v.OpenEnd = riff.OpenEnd(content, chunk)
	return true
}

func (v *validator) finish(content core.Content) bool {
	switch {
	case v.sound.Offset == 0:
		return v.Fail(v.At, "there is no data chunk")
	case v.At < v.Outermost().End:
		v.Suspect("the RIFF chunk is longer than the chunks in it")
	case !v.sound.checked && v.At > core.SectorSize:
		v.Suspect("nothing vouches for sound in this coding")
	}
	if v.format.Tag != riff.TagMP3 {
		v.Blind = []core.Run{v.sound.Run}
	}
	return v.Close(content, core.ByStructure)
}

// extent measures a damaged file by the size in its header, or in its ds64 chunk.
func extent(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	whole := core.Run{Offset: riff.HeaderSize, Length: v.Outermost().End - riff.HeaderSize}
	return whole.End(), riff.EndsAsDeclared(content, whole)
}

// sound is the data chunk. Its length is riff.Unsized if the recording was never closed.
type sound struct {
	core.Run
	watch signal.Watch
	// checked says that the coding is one in which foreign data shows.
	checked bool
	block   int64 // the next ADPCM block
	steps   []int // what the last one has left each channel's step at
	mp3     core.Validator
}

// beginSound settles the length of the sound, and lets the RIFF chunk grow to hold it.
func (v *validator) beginSound(chunk chunked.Chunk) bool {
	if v.format.Channels == 0 {
		return v.Fail(chunk.Offset, "no format chunk comes before the data")
	}
	if chunk.Length == riff.Unsized && v.dataSize > 0 {
		chunk.Length = v.dataSize
	}
	file := v.Outermost()
	if chunk.Length == riff.Unsized || chunk.Length == 0 && file.End == riff.HeaderSize+riff.Unsized {
		chunk.Length = riff.Unsized
		file.End = chunk.End()
		v.Suspect("the length of the sound was never written")
	} else if chunk.End() > file.End {
		file.End = chunk.End()
		v.Suspect("the data chunk runs past the end of the RIFF chunk")
	}
	model := v.format.Model()
	v.sound = sound{Run: chunk.Run, checked: model.Followed() || v.blockHeaderSize() > 0, block: chunk.Offset}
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
	if s.Length == riff.Unsized && s.watch.Suspect() != 0 {
		return v.Fail(s.watch.Suspect(), "the length of the sound was never written, and "+s.watch.Doubt())
	}
	if !done || !v.Arrived(content) {
		return false
	}
	v.Suspect(s.watch.Doubt())
	v.OpenEnd = s.watch.EndDoubt()
	return true
}
