package avi

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/riff"
)

// validator is the state of the walk through a file's chunks. An index is checked by reading their headers again.
type validator struct {
	chunked.Walker
	streams []stream
	// movie is the offset of the first movi list's type, from which idx1 counts.
	movie int64
	// openDML says that the header allows for more RIFF chunks.
	openDML bool
	// lookups counts index entries, so that indexes cannot name each other without end.
	lookups int64
	// work is what H.264 and AAC have cost so far.
	work      int
	unchecked codec.Unchecked
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.streams, fork.Blind = slices.Clone(v.streams), slices.Clone(v.Blind)
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	begin := func(content core.Content) bool { return v.enterRIFF(content, "AVI ", true) }
	return v.Walk(content, &riff.Framing, begin, v.afterRIFF, v.readChunk)
}

func (v *validator) readChunk(content core.Content, chunk chunked.Chunk) bool {
	// The chunks of a recording that was never closed are followed as far as they go.
	if chunk.ID == "LIST" && v.Depth == 1 && chunk.Limit > maxSize && (chunk.Length <= 4 || chunk.Length == riff.Unsized) {
		chunk.Length = chunk.Limit - chunk.Offset
	}
	s, inMovie := v.streamOf(chunk.ID), v.Parent().Type == "movi" || v.Parent().Type == "rec "
	switch {
	case !v.Admit(content, chunk):
		return false
	case chunk.ID == "LIST":
		return v.enterList(content, chunk)
	case inMovie && s == nil && !isAside(chunk.ID):
		return v.Fail(chunk.Offset, "a chunk in the movie belongs to no stream")
	case content.Len() < chunk.End():
		return false
	}
	v.OpenEnd = ""
	v.Confirm(chunk.Offset, chunked.HeaderBits)
	switch {
	case inMovie && s != nil && chunk.ID[2:] != "ix":
		v.readPayload(content, s, chunk)
	case chunk.ID == "idx1":
		return v.checkOldIndex(content, chunk)
	case v.Parent().Type == "strl":
		return v.readStreamHeader(content, chunk)
	default:
		v.Suspect(riff.Doubt(content, chunk))
		if chunk.ID[:2] != "ix" && chunk.ID[2:] != "ix" {
			v.OpenEnd = riff.OpenEnd(content, chunk)
		}
	}
	return true
}

// isAside reports the chunks of a movie that hold no stream's data.
func isAside(id string) bool { return id == "JUNK" || id[:2] == "ix" || id == "7Fxx" }

func (v *validator) enterList(content core.Content, chunk chunked.Chunk) bool {
	kind := string(content.Bytes(chunk.Offset, riff.TypeSize))
	if kind == "" || !v.Enter(kind, chunk.Offset+riff.TypeSize, chunk.End()) {
		return false
	}
	switch kind {
	case "strl":
		if len(v.streams) == maxStreams {
			return v.Fail(v.At, "there are too many streams")
		}
		v.streams = append(v.streams, stream{})
	case "odml":
		v.openDML = true
	case "movi":
		v.movie = cmp.Or(v.movie, chunk.Offset)
	}
	v.Confirm(chunk.Offset, 32)
	return true
}

// afterRIFF ends the file, unless its header allows for another RIFF chunk.
func (v *validator) afterRIFF(content core.Content) bool {
	if !v.checkSuperIndexes(content) {
		return false
	}
	due := slices.ContainsFunc(v.streams, func(s stream) bool { return s.index.pending() })
	indexed := slices.ContainsFunc(v.streams, func(s stream) bool { return s.index.end > 0 })
	if !due && (indexed || !v.openDML) {
		return v.finish(content)
	}
	return v.enterRIFF(content, "AVIX", due)
}

// enterRIFF starts on a RIFF chunk. If there is none, and none is due, it ends the file.
func (v *validator) enterRIFF(content core.Content, kind string, due bool) bool {
	start := v.At + v.At&1
	head := content.Bytes(start, riff.ListHeaderSize)
	switch {
	case head == nil && (due || !content.Ended()):
		return false
	case head != nil && string(head[:4]) == "RIFF" && string(head[8:]) == kind:
	case due:
		return v.Fail(start+riff.ListHeaderSize, "no RIFF chunk starts where one is due")
	default:
		return v.finish(content)
	}
	chunk, _ := riff.Read(content, start)
	if chunk.Length == 0 || chunk.Length == riff.Unsized {
		chunk.Length = maxSize
	}
	return v.enterList(content, chunk)
}

func (v *validator) finish(content core.Content) bool {
	if v.movie == 0 || len(v.streams) == 0 {
		return v.Fail(v.At, "there is no movie")
	}
	for i := range v.streams {
		if watch := &v.streams[i].watch; watch.Suspect() != 0 { // a blank stream is in its place, as its chunks show
			v.Suspect(watch.Doubt())
		}
	}
	v.OpenEnd = cmp.Or(v.OpenEnd, v.unchecked.Doubt())
	return v.Close(content, core.ByStructure)
}

// extent measures a damaged file by its last RIFF chunk.
func extent(content core.Content) (length int64, ok bool) {
	last, ok := riff.Read(content, 0)
	for ok {
		next, found := riff.Framing.ReadValid(content, riff.Framing.Next(last), maxSize)
		if !found || next.ID != "RIFF" || string(next.Head(content, 4)) != "AVIX" {
			break
		}
		last = next
	}
	return last.End(), ok && riff.EndsAsDeclared(content, last.Run)
}
