package png

import (
	"image"

	"sherd/core"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/inflate"
)

// viewer reads the chunks of the default image for a painter. Unlike a walker it trusts them, because what a wrong
// block decodes to is worth seeing.
type viewer struct {
	content core.Content
	grammar grammar
	pixels  pixelFormat

	painter *painter // from the first IDAT chunk on
	decoder *inflate.Decoder
	skip    int64 // bytes of the zlib header to come
	joins   []image.Point
}

func preview(content core.Content, side int) (core.Preview, bool) {
	v := viewer{content: content}
	first, ok := v.readToImage()
	if !ok {
		return core.Preview{}, false
	}
	v.painter, v.decoder = newPainter(v.grammar.image, &v.pixels, side), inflate.New()
	if !v.grammar.apple {
		v.skip = zlibHeaderSize
	}
	v.readImage(first)
	v.markJoins(content.Len())
	return core.Preview{Image: v.painter.picture, Size: v.painter.size, Joins: v.joins}, true
}

// readToImage takes the header and the colours, and returns the offset of the first IDAT chunk.
func (v *viewer) readToImage() (offset int64, ok bool) {
	if string(v.content.Bytes(0, len(signature))) != signature {
		return 0, false
	}
	for offset = int64(len(signature)); ; {
		chunk, ok := framing.ReadValid(v.content, offset, chunked.NoLimit)
		if ok && chunk.ID == "IDAT" {
			return offset, v.grammar.stage == beforeImage
		}
		if !ok || !v.readChunk(chunk) {
			return 0, false
		}
		offset = framing.Next(chunk)
	}
}

// readChunk takes what drawing needs from a chunk, if the grammar admits it.
func (v *viewer) readChunk(chunk chunked.Chunk) bool {
	h := chunkHeader{chunk.Length, kindOf(chunk)}
	_, reason := v.grammar.admit(h)
	if reason != "" || chunk.End() > v.content.Len() {
		return false
	}
	data := chunk.Head(v.content, 3*paletteSize)
	switch h.kind {
	case typeIHDR:
		v.pixels = newPixelFormat(data, v.grammar.apple)
		return v.grammar.parse(h.kind, data) == ""
	case typePLTE:
		v.pixels.setPalette(data)
	case typeTRNS:
		v.pixels.setTransparency(data)
	}
	return true
}

// readImage goes through the IDAT chunks. Where foreign data has replaced a header, the chunk is taken to be as long
// as the one before, since encoders cut their data evenly.
func (v *viewer) readImage(offset int64) {
	for length := int64(0); offset < v.content.Len(); offset += length + crcSize {
		if chunk, ok := framing.ReadValid(v.content, offset, chunked.NoLimit); ok {
			if chunk.ID != "IDAT" {
				return
			}
			length = chunk.Length
		}
		offset += chunkHeaderSize
		if !v.inflate(offset, min(offset+length, v.content.Len())) {
			return
		}
	}
}

// inflate draws the data between two offsets, and reports whether there can be more to draw.
func (v *viewer) inflate(offset, end int64) bool {
	skipped := min(v.skip, max(end-offset, 0))
	v.skip -= skipped
	for offset += skipped; offset < end; {
		data := v.content.Span(offset)
		data = data[:min(int64(len(data)), min(end, v.markJoins(offset))-offset)]
		_, state := v.decoder.Feed(data, v.painter.read)
		if state != inflate.NeedsInput {
			return false
		}
		offset += int64(len(data))
	}
	return true
}

// markJoins puts the joins up to an offset where the painter stands. It returns the next join, or the content's end.
func (v *viewer) markJoins(offset int64) (next int64) {
	for _, join := range v.content.Joins()[len(v.joins):] {
		if join > offset {
			return join
		}
		v.joins = append(v.joins, v.painter.place())
	}
	return v.content.Len()
}
