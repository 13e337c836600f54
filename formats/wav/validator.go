package wav

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/stepwise"
)

// unknownSize stands for a size that is in the ds64 chunk, or that a writer could not go back to fill in.
const unknownSize = 1<<32 - 1

// validator walks the chunks, and hands the data chunk to sound.
type validator struct {
	stepwise.Validation
	at, end  int64
	listEnd  int64 // of the INFO list being read
	dataSize int64 // from the ds64 chunk
	format   riff.WaveFormat
	sound    sound
	inSound  bool
	// openEnd is the doubt if the file ends with the latest chunk.
	openEnd string
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	if v.sound.mp3 != nil {
		fork.sound.mp3 = v.sound.mp3.Fork()
	}
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run {
	if v.format.Tag == riff.TagMP3 {
		return nil
	}
	return []core.Run{v.sound.Run}
}

func (v *validator) step(content core.Content) bool {
	switch {
	case v.at == 0:
		return v.readHeader(content)
	case v.inSound:
		return v.readSound(content)
	case v.at < v.end && (v.sound.Offset == 0 || v.at+riff.HeaderSize <= v.end):
		return v.readChunk(content)
	case v.sound.Offset == 0:
		return v.Fail(v.end, "there is no data chunk")
	case v.at < v.end:
		v.Suspect("the RIFF chunk is longer than the chunks in it")
		v.end = v.at
	case !v.sound.checked && v.end > core.SectorSize:
		v.Suspect("nothing vouches for sound in this coding")
	}
	v.Suspect(v.openEnd)
	return v.Finish(content, v.end, core.ByStructure)
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, 36)
	switch {
	case head == nil:
		return false
	case string(head[8:12]) != "WAVE":
	case string(head[:4]) == "RIFF":
		v.end = riff.HeaderSize + riff.Long(head[4:])
	case slices.Contains([]string{"RF64", "BW64"}, string(head[:4])) && string(head[12:16]) == "ds64":
		v.end, v.dataSize = riff.HeaderSize+riff.Quad(head[20:]), riff.Quad(head[28:])
	}
	if v.end == 0 {
		return v.Fail(16, "no WAVE header")
	}
	v.at = riff.ListHeaderSize
	if v.end <= int64(len(head)) {
		v.end = riff.HeaderSize + unknownSize
	}
	v.Confirm(v.at, 64)
	return true
}

func (v *validator) readChunk(content core.Content) bool {
	chunk, ok := riff.Read(content, v.at)
	if !ok {
		return false
	}
	if chunk.ID == "data" && v.sound.Offset == 0 {
		return v.beginSound(chunk)
	}
	limit := v.end
	if v.at < v.listEnd {
		limit = v.listEnd
	}
	if flaw := chunk.Flaw(limit); flaw != "" {
		return v.Fail(chunk.Offset, flaw)
	}
	next := chunk.Next(limit)
	if content.Len() < next {
		return false
	}
	// Some writers leave out the pad byte.
	if next > chunk.End() && next < limit && content.Bytes(chunk.End(), 1)[0] > ' ' {
		next--
	}
	v.openEnd = ""
	switch {
	case chunk.ID == "fmt ":
		v.format, ok = riff.ParseWaveFormat(chunk.Head(content, riff.WaveFormatSize))
		if !ok {
			return v.Fail(chunk.End(), "the format chunk is malformed")
		}
		v.Promising = true
	case chunk.ID == "LIST" && limit == v.end && slices.Contains([]string{"INFO", "adtl"}, string(chunk.Head(content, 4))):
		v.listEnd, next = next, chunk.Offset+4
	default:
		v.Suspect(chunk.Doubt(content))
		if chunk.OpenEnded(content) {
			v.openEnd = riff.OpenEnd
		}
	}
	v.Confirm(chunk.Offset, riff.HeaderBits)
	v.at = next
	return true
}
