package png

import (
	"image"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

const zlibHeaderSize = 2

// viewer reads the chunks of the default image for a painter. Unlike a walker it trusts them, because what a wrong
// block decodes to is worth seeing.
type viewer struct {
	content core.Content
	layout  layout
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
	v.painter, v.decoder = newPainter(v.layout.image, &v.pixels, side), inflate.New()
	if !v.layout.apple {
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
		h, ok := v.headerAt(offset)
		if !ok {
			return 0, false
		}
		if h.kind == typeIDAT {
			return offset, v.layout.stage == beforeImage
		}
		if _, reason := v.layout.admit(h); reason != "" || !v.readChunk(h, offset+chunkHeaderSize) {
			return 0, false
		}
		offset += chunkHeaderSize + h.length + crcSize
	}
}

func (v *viewer) headerAt(offset int64) (h chunkHeader, ok bool) {
	if offset+chunkHeaderSize > v.content.Len() {
		return h, false
	}
	return parseChunkHeader(v.content.Bytes(offset, chunkHeaderSize))
}

// readChunk takes what drawing needs from a chunk that the layout has admitted.
func (v *viewer) readChunk(h chunkHeader, offset int64) bool {
	if offset+h.length > v.content.Len() {
		return false
	}
	data := v.content.Bytes(offset, int(min(h.length, 3*paletteSize)))
	switch h.kind {
	case typeIHDR:
		v.pixels = newPixelFormat(data, v.layout.apple)
		return v.layout.parse(h.kind, data) == ""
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
		if h, ok := v.headerAt(offset); ok {
			if h.kind != typeIDAT {
				return
			}
			length = h.length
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
		if _, state := v.decoder.Feed(data, v.painter.read); state != inflate.NeedsInput {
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
