package png

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Each chunk has a CRC of its own, and nothing covers their order. So a join is tied only by the compressed stream or
// the chunk that it lies in, and by a chunk only if that differs from one file to the next.

// settings are the chunks that a program writes alike for all its pictures of one size.
var settings = []string{"IHDR", "CgBI", "gAMA", "cHRM", "sRGB", "iCCP", "cICP", "sBIT", "bKGD", "pHYs", "acTL", "fcTL"}

// untiedJoin returns the first join of a whole file that nothing ties across, or 0.
func untiedJoin(content core.Content, end int64) int64 {
	joins := content.Joins()
	// individual says that the chunks so far tell this file from others. coded is the size of the current stream in them.
	individual, coded := false, int64(0)
	for at := int64(len(signature)); at < end && len(joins) > 0; {
		chunk, _ := framing.Read(content, at, end)
		at = framing.Next(chunk)
		for ; len(joins) > 0 && joins[0] < at; joins = joins[1:] {
			if individual && !ties(content, chunk, min(joins[0]-chunk.Offset, chunk.Length), coded) {
				return joins[0]
			}
		}
		coded += chunk.Length
		if !kindOf(chunk).imageData() {
			coded = 0
		}
		individual = individual || !slices.Contains(settings, chunk.ID)
	}
	return 0
}

// ties reports that the data of a chunk before a join, after so many bytes of its stream in earlier chunks, is unlikely
// to be the same in another file. The length of that data is negative if the join lies in the chunk's header.
func ties(content core.Content, chunk chunked.Chunk, before, coded int64) bool {
	switch {
	case kindOf(chunk).imageData():
		return coded+max(before, 0) >= threshold.PNGTyingBytes
	case chunk.ID == "IEND": // once its type has begun, the rest is the same in every file
		return before > -int64(len(chunk.ID))
	case before <= 0 || slices.Contains(settings, chunk.ID):
		return false
	}
	// Text and Exif are mostly boilerplate, and compressed data is not.
	size := min(before, core.SectorSize)
	return texture.Noise(content.Bytes(chunk.Offset+before-size, int(size)))
}
