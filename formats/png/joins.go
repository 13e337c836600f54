package png

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// Each chunk has a CRC of its own, and nothing covers their order. So a join is tied only by the compressed stream or
// the chunk that it lies in, and by a chunk only if that differs from one file to the next.

const untiedDoubt = "nothing ties the data after the join at byte %d to the data before it: it may be another file's"

// leastCoded is the least compressed data that ties anything. Fewer bytes may well be the same in another picture.
const leastCoded = 32

// settings are the chunks that a program writes alike for all its pictures of one size.
var settings = []string{"IHDR", "CgBI", "gAMA", "cHRM", "sRGB", "iCCP", "cICP", "sBIT", "bKGD", "pHYs", "acTL", "fcTL"}

// untiedJoin returns the first join of a whole file that nothing ties across, or 0.
func untiedJoin(content core.Content, end int64) int64 {
	joins := content.Joins()
	// individual says that the chunks so far tell this file from others. coded is the size of the current stream in them.
	individual, coded := false, int64(0)
	for at := int64(len(signature)); at < end && len(joins) > 0; {
		chunk, _ := chunkAt(content, at)
		if !chunk.kind.imageData() {
			coded = 0
		}
		for ; len(joins) > 0 && joins[0] < at+chunk.size(); joins = joins[1:] {
			before := core.Run{Offset: at + chunkHeaderSize, Length: min(joins[0]-at-chunkHeaderSize, chunk.length)}
			if individual && !ties(content, chunk, before, coded) {
				return joins[0]
			}
		}
		if chunk.kind.imageData() {
			coded += chunk.length
		}
		individual = individual || !slices.Contains(settings, chunk.kind.String())
		at += chunk.size()
	}
	return 0
}

// ties reports that the data of a chunk before a join, after so many bytes of its stream in earlier chunks, is unlikely
// to be the same in another file. The length of that data is negative if the join lies in the chunk's header.
func ties(content core.Content, chunk chunkHeader, before core.Run, coded int64) bool {
	switch {
	case chunk.kind.imageData():
		return coded+max(before.Length, 0) >= leastCoded
	case chunk.kind == typeIEND: // once its type has begun, the rest is the same in every file
		return before.Length > -int64(len(chunk.kind))
	case before.Length <= 0 || slices.Contains(settings, chunk.kind.String()):
		return false
	}
	// Text and Exif are mostly boilerplate, and compressed data is not.
	size := min(before.Length, core.SectorSize)
	return texture.Noise(content.Bytes(before.End()-size, int(size)))
}
