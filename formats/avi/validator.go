package avi

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/stepwise"
)

// unclosed, like zero, is the length of a recording that was never closed. Its chunks are followed as far as they go.
const unclosed = 1<<32 - 1

// list is a RIFF or LIST chunk that is being read.
type list struct {
	kind string
	end  int64
	// next is the offset after its pad byte.
	next int64
}

// validator walks the tree of chunks in file order. It keeps no list of them: an index is checked by reading the
// chunk headers again.
type validator struct {
	stepwise.Validation
	at      int64
	lists   [maxDepth]list
	depth   int
	streams []stream
	// movie is the offset of the first movi list's type, from which idx1 counts.
	movie int64
	// openDML says that the header allows for more RIFF chunks.
	openDML bool
	// lookups counts index entries, so that indexes cannot name each other without end.
	lookups int64
	// work is what H.264 and AAC have cost so far.
	work int
	// openEnd is the doubt if the file ends with the latest chunk.
	openEnd   string
	blind     []core.Run
	unchecked codec.Unchecked
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.streams, fork.blind = slices.Clone(v.streams), slices.Clone(v.blind)
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blind }

func (v *validator) step(content core.Content) bool {
	if v.depth == 0 {
		return v.readSegment(content)
	}
	parent := v.lists[v.depth-1]
	if v.at >= parent.end {
		if content.Len() < parent.next {
			return false
		}
		v.at, v.depth = parent.next, v.depth-1
		return v.depth > 0 || v.checkSuperIndexes(content)
	}
	chunk, ok := riff.Read(content, v.at)
	if !ok {
		return false
	}
	if chunk.ID == "LIST" && v.depth == 1 && (chunk.Length <= 4 || chunk.Length == unclosed) && parent.end > maxSize {
		chunk.Length = parent.end - chunk.Offset
	}
	if flaw := chunk.Flaw(parent.end); flaw != "" {
		return v.Fail(chunk.Offset, flaw)
	}
	if chunk.ID == "LIST" {
		return v.enter(content, chunk, parent.end)
	}
	inMovie := parent.kind == "movi" || parent.kind == "rec "
	s := v.streamOf(chunk.ID)
	if inMovie && s == nil && !isAside(chunk.ID) {
		return v.Fail(chunk.Offset, "a chunk in the movie belongs to no stream")
	}
	if content.Len() < chunk.End() {
		return false
	}
	v.openEnd = ""
	v.Confirm(chunk.Offset, riff.HeaderBits)
	switch {
	case inMovie && s != nil && chunk.ID[2:] != "ix":
		v.readPayload(content, s, chunk)
	case chunk.ID == "idx1":
		ok = v.checkOldIndex(content, chunk)
	case parent.kind == "strl":
		ok = v.readStreamHeader(content, chunk)
	default:
		v.Suspect(chunk.Doubt(content))
		if chunk.ID[:2] != "ix" && chunk.ID[2:] != "ix" && chunk.OpenEnded(content) {
			v.openEnd = riff.OpenEnd
		}
	}
	v.at = chunk.Next(parent.end)
	return ok
}

// isAside reports the chunks of a movie that hold no stream's data.
func isAside(id string) bool { return id == "JUNK" || id[:2] == "ix" || id == "7Fxx" }

func (v *validator) enter(content core.Content, chunk riff.Chunk, limit int64) bool {
	kind := content.Bytes(chunk.Offset, 4)
	switch {
	case kind == nil:
		return false
	case chunk.Length < 4 || v.depth == maxDepth:
		return v.Fail(chunk.Offset+4, "a list is too short or too deep")
	}
	switch string(kind) {
	case "strl":
		if len(v.streams) == maxStreams {
			return v.Fail(chunk.Offset+4, "there are too many streams")
		}
		v.streams = append(v.streams, stream{})
	case "odml":
		v.openDML = true
	case "movi":
		if v.movie == 0 {
			v.movie = chunk.Offset
		}
	}
	v.lists[v.depth] = list{string(kind), chunk.End(), chunk.Next(limit)}
	v.at, v.depth = chunk.Offset+4, v.depth+1
	v.Confirm(chunk.Offset, 32)
	return true
}

// readSegment starts on a RIFF chunk, or ends the file if no more is due.
func (v *validator) readSegment(content core.Content) bool {
	want, due := "AVI ", true
	if v.at > 0 {
		want, due = "AVIX", slices.ContainsFunc(v.streams, func(s stream) bool { return s.index.pending() })
		indexed := slices.ContainsFunc(v.streams, func(s stream) bool { return s.index.end > 0 })
		if !due && (indexed || !v.openDML) {
			return v.finish(content)
		}
	}
	start := v.at + v.at&1
	head := content.Bytes(start, riff.ListHeaderSize)
	switch {
	case head == nil && (due || !content.Ended()):
		return false
	case head != nil && string(head[:4]) == "RIFF" && string(head[8:]) == want:
	case due:
		return v.Fail(start+riff.ListHeaderSize, "no RIFF chunk starts where one is due")
	default:
		return v.finish(content)
	}
	chunk, _ := riff.Read(content, start)
	if chunk.Length == 0 || chunk.Length == unclosed {
		chunk.Length = maxSize
	}
	return v.enter(content, chunk, chunk.End())
}

func (v *validator) finish(content core.Content) bool {
	if v.movie == 0 || len(v.streams) == 0 {
		return v.Fail(v.at, "there is no movie")
	}
	for i := range v.streams {
		if watch := &v.streams[i].watch; watch.Suspect() != 0 { // a blank stream is in its place, as its chunks show
			v.Suspect(watch.Doubt())
		}
	}
	v.Suspect(v.openEnd)
	v.Suspect(v.unchecked.Doubt())
	return v.Finish(content, v.at, core.ByStructure)
}
