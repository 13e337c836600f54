package png

import (
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

// mostLostChunks is how many IDAT headers in a row may have been overwritten.
const mostLostChunks = 16

// extent implements core.Format.Extent. Files from one encoder have their IDAT chunks at the same offsets, so after a
// damaged one the chunks that follow could be another file's. They count only if the compressed stream goes on in them.
func extent(content core.Content) (length int64, ok bool) {
	length, image, ok := followChunks(content)
	if !ok || len(image) == 0 {
		return 0, false
	}
	damaged := func(chunk core.Run) bool { return !crcHolds(content, chunk) }
	return length, !slices.ContainsFunc(image[:len(image)-1], damaged) || inflatesToItsEnd(content, image)
}

// followChunks follows the lengths to the end of IEND, and lists the data of the IDAT chunks. It heeds no CRC on the way.
func followChunks(content core.Content) (end int64, image []core.Run, ok bool) {
	for at := int64(len(signature)); ; {
		chunk, ok := framing.ReadValid(content, at, content.Len())
		switch {
		case !ok:
			image, ok = skipLostHeaders(content, image, at)
			if !ok {
				return 0, nil, false
			}
			chunk.Run = image[len(image)-1]
		case chunk.ID == "IEND":
			return chunk.End() + crcSize, image, chunk.Length == 0
		case chunk.ID == "IDAT":
			image = append(image, chunk.Run)
		}
		at = chunk.End() + crcSize
	}
}

// skipLostHeaders extends the IDAT chunks over a header that is lost at an offset, up to a sound chunk. Encoders give
// all but the last one size. It changes the list in place, since a file may lose every other header.
func skipLostHeaders(content core.Content, image []core.Run, lost int64) (longer []core.Run, ok bool) {
	if len(image) == 0 || image[len(image)-1].End()+crcSize != lost {
		return nil, false
	}
	usual := image[0].Length
	image[len(image)-1].Length = usual // its own may be what is damaged
	for range mostLostChunks + 1 {
		at := image[len(image)-1].End() + crcSize
		chunk, ok := framing.ReadValid(content, at, content.Len())
		if ok && chunk.ID == "IDAT" && chunk.Length <= usual && crcHolds(content, chunk.Run) {
			return append(image, chunk.Run), true
		}
		image = append(image, core.Run{Offset: at + chunkHeaderSize, Length: usual})
	}
	return nil, false
}

// crcHolds takes the data of a chunk that is all there.
func crcHolds(content core.Content, data core.Run) bool {
	const typeSize = 4
	covered := content.Bytes(data.Offset-typeSize, typeSize+int(data.Length))
	return int64(crc32.ChecksumIEEE(covered)) == integer(content.Bytes(data.End(), crcSize))
}

// inflatesToItsEnd reports that the stream ends in the last bytes of the image data, whatever it yields. Huffman codes
// fall back into step after damage, but not in another file's data, which was written with other codes.
func inflatesToItsEnd(content core.Content, image []core.Run) bool {
	left, produced := core.TotalLength(image), int64(0)
	decoder, skip, state := inflate.New(), zlibHeaderSize, inflate.NeedsInput
	for i := 0; i < len(image) && state == inflate.NeedsInput; i++ {
		data := content.Bytes(image[i].Offset, int(image[i].Length))
		header := min(skip, len(data))
		var n int
		n, state = decoder.Feed(data[header:], func(out []byte) bool {
			produced += int64(len(out))
			return produced <= maxInflated
		})
		skip -= header
		left -= int64(header + n)
	}
	return state == inflate.Done && left == adlerSize
}
