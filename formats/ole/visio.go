package ole

import "sherd/formats/internal/coverage"

// Visio's binary format has no public specification. This layout is that of files from versions 6 and 11.
const (
	visioMagic       = "Visio (TM) Drawing"
	visioPointerSize = 18
	// largestVisioPart bounds the memory for one packed part.
	largestVisioPart = 16 << 20
)

// drawing is a tree of parts, most of them packed. Inner parts list pointers to others.
type drawing struct {
	stream coverage.Part
	// unread is what the parts may still take, since no two overlap.
	unread int64
}

func checkDrawing(stream coverage.Part) bool {
	const version, firstKnownVersion, length, rootPointer = 26, 6, 28, 36
	root := stream.Bytes(rootPointer, visioPointerSize)
	if root == nil || string(stream.Bytes(0, len(visioMagic))) != visioMagic || u32(stream, length) != stream.Len() {
		return false
	}
	stream.Vouch(0, rootPointer+visioPointerSize)
	d := drawing{stream, stream.Len()}
	return u16(stream, version) < firstKnownVersion || d.checkPart(root, 0)
}

func (d *drawing) checkPart(pointer []byte, depth int) bool {
	const packed, plainValue, pointerList = 2, 4, 5
	start, size, format := int64(le.Uint32(pointer[8:])), int64(le.Uint32(pointer[12:])), le.Uint16(pointer[16:])
	if size == 0 {
		return true
	}
	d.unread -= size
	if d.unread < 0 || depth > maxNesting || !d.stream.Holds(start, size) {
		return false
	}
	kind := format >> 4
	if size > largestVisioPart || kind != pointerList && (kind != plainValue || format&packed == 0) {
		return true
	}
	data := d.stream.Bytes(start, int(size))
	if format&packed != 0 {
		// Foreign bytes unpack too, but not to the size that the part starts with, plus up to two words.
		data = unpackVisio(data)
		if len(data) < 4 {
			return false
		}
		if spare := int64(len(data)) - int64(le.Uint32(data)); kind == plainValue && spare != 4 && spare != 8 {
			return false
		}
		data = data[4:]
	}
	if kind == pointerList && !d.checkPointers(data, depth) {
		return false
	}
	d.stream.Vouch(start, size)
	return true
}

// checkPointers takes a part that starts with the place of its list: two counts, the pointers and their order. That
// ends the part, but for a word that unpacking may leave.
func (d *drawing) checkPointers(data []byte, depth int) bool {
	const word, listHeaderSize = 4, 12
	if len(data) < word {
		return false
	}
	start := int64(le.Uint32(data)) - word
	if start < word || start+listHeaderSize > int64(len(data)) {
		return false
	}
	ordered, count := int64(le.Uint32(data[start:])), int64(le.Uint32(data[start+word:]))
	pointers := data[start+listHeaderSize:]
	if spare := int64(len(pointers)) - count*visioPointerSize - ordered*word; spare != 0 && spare != word {
		return false
	}
	for i := range count {
		if !d.checkPart(pointers[i*visioPointerSize:], depth+1) {
			return false
		}
	}
	return true
}

// unpackVisio undoes LZSS: a byte of flags, then eight literals or matches in a ring that starts as zeros.
func unpackVisio(data []byte) (out []byte) {
	const ringSize, shortestMatch, longestMatch = 4096, 3, 18
	var ring [ringSize]byte
	put := func(b byte) {
		ring[len(out)%ringSize] = b
		out = append(out, b)
	}
	for flags := 1; len(data) > 0; data = data[1:] {
		switch {
		case flags == 1:
			flags = 1<<8 | int(data[0])
			continue
		case flags&1 != 0:
			put(data[0])
		case len(data) > 1:
			from := int(data[1]>>4)<<8 | int(data[0])
			data = data[1:]
			for i := range shortestMatch + int(data[0]&0xf) {
				put(ring[(from+longestMatch+i)%ringSize])
			}
		}
		flags >>= 1
	}
	return out
}
