package avi

import (
	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/riff"
)

const (
	oldEntrySize   = 16
	superEntrySize = 16
	// indexHeaderSize is that of both kinds of OpenDML index.
	indexHeaderSize = 24
	// The values of bIndexType.
	indexOfIndexes, indexOfChunks = 0, 1
	// deltaFrame is a flag in the size of a standard index entry.
	deltaFrame = 1 << 31
	entryBits  = 32
)

const misplaced = "an index entry does not lead to its chunk"

// holds reports that a chunk with this ID and size lies at an offset, and ends within the first limit bytes. Writers
// differ in the last two letters that they list.
func holds(content core.Content, offset int64, id []byte, size, limit int64) bool {
	chunk, ok := riff.Read(content, offset)
	if string(id) == "rec " {
		return ok && chunk.ID == "LIST" && chunk.End() <= limit
	}
	return ok && chunk.ID[:2] == string(id[:2]) && chunk.Length == size && chunk.End() <= limit
}

// checkOldIndex checks idx1, whose offsets count from the movi list or, in some files, from the start.
func (v *validator) checkOldIndex(content core.Content, index chunked.Chunk) bool {
	if index.Length%oldEntrySize != 0 || v.movie == 0 {
		return v.Fail(index.Offset, "the index is malformed")
	}
	base, settled := v.movie, false
	for at := index.Offset; at < index.End(); at += oldEntrySize {
		entry := content.Bytes(at, oldEntrySize)
		id, offset, size := entry[:4], riff.Long(entry[8:]), riff.Long(entry[12:])
		switch {
		case holds(content, base+offset, id, size, index.Offset):
			settled = true
		case !settled && holds(content, offset, id, size, index.Offset):
			base, settled = 0, true
		// A dropped frame need not have a chunk. Zeros from a sector boundary on must not pass for one.
		case size == 0 && (v.streamOf(string(id)) != nil || isAside(string(id))) && at+oldEntrySize < index.End():
		default:
			return v.Fail(at+oldEntrySize, misplaced)
		}
		v.Confirm(at, entryBits)
	}
	return true
}

// superIndex is the entries of a stream's indx chunk that are still to be checked.
type superIndex struct{ at, end int64 }

func (s *superIndex) pending() bool { return s.at < s.end }

func (s *superIndex) parse(content core.Content, chunk chunked.Chunk) bool {
	*s = superIndex{}
	head := chunk.Head(content, indexHeaderSize)
	if len(head) < indexHeaderSize || head[3] != indexOfIndexes || riff.Long(head[4:]) == 0 {
		return true
	}
	s.at = chunk.Offset + indexHeaderSize
	s.end = s.at + superEntrySize*riff.Long(head[4:])
	return 4*riff.Short(head) == superEntrySize && s.end <= chunk.End()
}

// checkSuperIndexes checks the standard indexes in the RIFF chunk that has just ended.
func (v *validator) checkSuperIndexes(content core.Content) bool {
	for i := range v.streams {
		for index := &v.streams[i].index; index.pending(); index.at += superEntrySize {
			offset := riff.Quad(content.Bytes(index.at, superEntrySize))
			if offset >= v.At {
				break
			}
			chunk, ok := riff.Read(content, offset)
			if !ok || chunk.End() > v.At || !v.checkStandardIndex(content, chunk) {
				return v.Fail(v.At, misplaced)
			}
		}
	}
	return true
}

func (v *validator) checkStandardIndex(content core.Content, index chunked.Chunk) bool {
	head := index.Head(content, indexHeaderSize)
	if len(head) < indexHeaderSize || head[3] != indexOfChunks {
		return false
	}
	const leastEntrySize = 8
	entrySize, count, id, base := 4*int64(riff.Short(head)), riff.Long(head[4:]), head[8:12], riff.Quad(head[12:])
	v.lookups += count
	if entrySize < leastEntrySize || indexHeaderSize+count*entrySize > index.Length || v.lookups > v.At/leastEntrySize {
		return false
	}
	for i := range count {
		entry := content.Bytes(index.Offset+indexHeaderSize+i*entrySize, leastEntrySize)
		offset, size := base+riff.Long(entry), riff.Long(entry[4:])&^deltaFrame
		dropped := size == 0 && i < count-1
		if !dropped && !holds(content, offset-riff.HeaderSize, id, size, v.At) {
			return false
		}
		v.Score += entryBits
	}
	return true
}
