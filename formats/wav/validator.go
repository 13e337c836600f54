package wav

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/riff"
)

// validator is the state of the walk through a file's chunks.
type validator struct {
	chunked.Walker
	dataSize int64 // from the ds64 chunk
	format   riff.WaveFormat
	sound    sound
}

var description = chunked.Description[*validator]{
	Framing: framing(),
	Begin:   (*validator).readHeader,
	Rules: []chunked.Rule[*validator]{
		{ID: "data", When: isFirstSound, Correct: (*validator).beginSound, Read: (*validator).readSound, Streamed: true},
		{ID: "fmt ", Read: (*validator).readFormat},
		{ID: "LIST", Read: (*validator).readList},
		{Read: (*validator).readOther},
	},
	Stops: func(v *validator, _ core.Content) bool {
		return v.hasSound() && v.At+riff.HeaderSize > v.Outermost().End
	},
	End: (*validator).finish,
	Unshare: func(v *validator) {
		if v.sound.mp3 != nil {
			v.sound.mp3 = v.sound.mp3.Fork()
		}
	},
}

func framing() chunked.Framing {
	f := riff.Framing
	f.PadOptional = true
	return f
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
	v.Confirm(riff.ListHeaderSize, 64)
	return v.Enter("WAVE", riff.ListHeaderSize, end)
}

func (v *validator) readFormat(content core.Content, chunk chunked.Chunk) (ok bool) {
	v.format, ok = riff.ParseWaveFormat(chunk.Head(content, riff.WaveFormatSize))
	if !ok {
		return v.Fail(chunk.End(), "the format chunk is malformed")
	}
	v.Promising = true
	return true
}

func (v *validator) readList(content core.Content, chunk chunked.Chunk) bool {
	if kind := string(chunk.Head(content, 4)); chunk.Limit == v.Outermost().End && (kind == "INFO" || kind == "adtl") {
		return v.EnterGroup(chunk.Offset + 4)
	}
	return v.readOther(content, chunk)
}

func (v *validator) readOther(content core.Content, chunk chunked.Chunk) bool {
	v.Suspect(riff.Doubt(content, chunk))
	v.OpenEnd = riff.OpenEnd(content, chunk)
	return true
}

func (v *validator) finish(content core.Content) bool {
	switch {
	case !v.hasSound():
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
	return whole.End(), riff.Framing.EndsAsDeclared(content, v.At, whole)
}
