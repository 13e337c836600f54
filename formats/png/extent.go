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

// followChunks follows the lengths to the end of IEND, and lists the IDAT chunks. It heeds no CRC on the way.
func followChunks(content core.Content) (end int64, image []core.Run, ok bool) {
	for at := int64(len(signature)); ; {
		chunk, ok := chunkAt(content, at)
		switch {
		case !ok || at+chunk.size() > content.Len():
			image, ok = bridge(content, image, at)
			if !ok {
				return 0, nil, false
			}
			at = image[len(image)-1].End()
			continue
		case chunk.kind == typeIEND:
			return at + chunk.size(), image, chunk.length == 0
		case chunk.kind == typeIDAT:
			image = append(image, core.Run{Offset: at, Length: chunk.size()})
		}
		at += chunk.size()
	}
}

// bridge extends the IDAT chunks over a header that is lost at an offset, up to a sound chunk. Encoders give all but
// the last one size. It changes the list in place, since a file may need a bridge at every other chunk.
func bridge(content core.Content, image []core.Run, lost int64) (longer []core.Run, ok bool) {
	if len(image) == 0 || image[len(image)-1].End() != lost {
		return nil, false
	}
	longer = image
	longer[len(longer)-1].Length = image[0].Length // its own may be what is damaged
	for range mostLostChunks + 1 {
		next := core.Run{Offset: longer[len(longer)-1].End(), Length: image[0].Length}
		chunk, ok := chunkAt(content, next.Offset)
		found := core.Run{Offset: next.Offset, Length: chunk.size()}
		if ok && chunk.kind == typeIDAT && found.Length <= next.Length && crcHolds(content, found) {
			return append(longer, found), true
		}
		longer = append(longer, next)
	}
	return nil, false
}

func crcHolds(content core.Content, chunk core.Run) bool {
	const lengthSize = 4
	data := content.Bytes(chunk.Offset, int(chunk.Length))
	end := len(data) - crcSize
	return data != nil && int64(crc32.ChecksumIEEE(data[lengthSize:end])) == integer(data[end:])
}

// inflatesToItsEnd reports that the stream ends in the last bytes of the image data, whatever it yields. Huffman codes
// fall back into step after damage, but not in another file's data, which was written with other codes.
func inflatesToItsEnd(content core.Content, image []core.Run) bool {
	const zlibHeaderSize, adlerSize = 2, 4
	var left, produced int64
	for _, chunk := range image {
		left += chunk.Length - chunkHeaderSize - crcSize
	}
	decoder, skip, state := inflate.New(), zlibHeaderSize, inflate.NeedsInput
	for i := 0; i < len(image) && state == inflate.NeedsInput; i++ {
		data := content.Bytes(image[i].Offset+chunkHeaderSize, int(image[i].Length-chunkHeaderSize-crcSize))
		header := min(skip, len(data))
		var n int
		n, state = decoder.Feed(data[header:], func(out []byte) bool {
			produced += int64(len(out))
			return produced <= maxInflated
		})
		skip, left = skip-header, left-int64(header+n)
	}
	return state == inflate.Done && left == adlerSize
}
