package bmff

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// enter goes into a box whose header has been accepted.
func (v *validator) enter(content core.Content, h header) bool {
	inList := v.depth > 0 && v.open[v.depth-1].is("ilst")
	container := containers[h.kind] || inList
	if container && v.depth == maxDepth {
		return v.Fail(h.body, "boxes nest deeper than the limit")
	}
	if container && h.end-h.start > maxIndex {
		return v.Fail(h.body, "a box of tables is larger than the limit")
	}
	preamble := 0
	if h.is("meta") && h.end-h.body >= 4 {
		if !v.has(content, h.body+4) {
			return false
		}
		preamble = h.preamble(content.Bytes(h.body, 4))
	}
	v.link(content, h)
	switch {
	case known[h.kind] || h.is("ftyp"):
		v.credit(content, h.start, h.body, typeBits)
	case v.depth > 0: // it fits its parent
		v.credit(content, h.start, h.body, typeBits/2)
	}
	v.at = h.body + int64(preamble)
	switch {
	case container:
		v.open[v.depth] = h
		v.depth++
	case h.is("free") || h.is("skip"):
		v.current, v.stage = h, inPadding
		v.watch(h.body)
	default:
		v.current, v.stage = h, inLeaf
	}
	return true
}

func (v *validator) readChild(content core.Content) bool {
	parent := v.open[v.depth-1]
	if parent.end-v.at < headerSize { // QuickTime may end a list with four zeros
		return v.closeBox(content, parent)
	}
	h, data, ok := v.peekHeader(content, parent.end)
	if content.Len() < v.need {
		return false
	}
	if ok && h.end >= h.body && h.end <= parent.end && (isType(h.kind[:]) || parent.is("ilst")) {
		return v.enter(content, h)
	}
	// Cameras put all sorts of things in user data. That is let be unless a break could explain it.
	freeForm := slices.ContainsFunc(v.open[:v.depth], func(h header) bool { return h.is("udta") || h.is("ilst") })
	if seen := v.at + int64(len(data)); !freeForm || sectorStarts(v.tied, v.at+headerSize-1) > 0 && !v.isFollowed() {
		return v.Fail(seen, "a box does not fit its parent")
	}
	v.current, v.stage = header{start: v.at, body: v.at, end: parent.end}, inLeaf
	return true
}

// isFollowed reports that media data must come after the open box, and will show a break in it.
func (v *validator) isFollowed() bool { return v.firstMedia == nil }

func (v *validator) closeBox(content core.Content, h header) bool {
	if !v.has(content, h.end) {
		return false
	}
	if !texture.Blank(content.Bytes(v.at, int(h.end-v.at))) && sectorStarts(v.tied, h.end-1) > 0 {
		return v.Fail(h.end, "a box does not fit its parent")
	}
	v.at = h.end
	v.depth--
	return v.depth > 0 || v.readTables(content, h)
}

// readPadding ties the zeros that a free box starts with, a sector at a step. Whatever else it holds is blind.
func (v *validator) readPadding(content core.Content) bool {
	end := min(sectorOf(v.at)+core.SectorSize, v.current.end)
	if v.at == end {
		return v.leave(content)
	}
	if !v.has(content, end) {
		return false
	}
	data := content.Bytes(v.at, int(end-v.at))
	if zeros := texture.Leading(data, 0); zeros < len(data) {
		if before := v.at - v.current.body; before >= core.SectorSize || before >= largeHeaderSize && zeros < largeHeaderSize {
			const fault = "the zeros of a free box give way to other data"
			if v.searching {
				return v.Fail(end, fault)
			}
			v.Suspect(fault)
		}
		v.stage = inLeaf
		return true
	}
	sure := v.sure
	v.credit(content, v.at, end, float64(min(len(data), threshold.BMFFRunBits)))
	v.at, v.sure, v.padding = end, sure, v.current
	if holdsAny(content.Joins(), v.current.body, end) {
		v.Note = "the zeros of a free box are taken from blank blocks that may not be its own"
	}
	return true
}

// The extended types of uuid boxes that hold XMP, and Canon's preview.
const (
	xmpUUID     = "\xbe\x7a\xcf\xcb\x97\xa9\x42\xe8\x9c\x71\x99\x94\x91\xe3\xaf\xac"
	previewUUID = "\xea\xf4\x2b\x5e\x1c\x98\x4b\x88\xb9\xfb\xb7\xdc\x40\x6e\x4d\x16"
)

// onEarth is how the location box of 3GPP ends, unless it has notes.
const onEarth = "earth\x00\x00"

var (
	textCodec = codec.New("xml ", nil)
	jpegCodec = codec.New("jpeg", nil)
	stsdCodec = codec.New("stsd", nil)
	pngCodec  = codec.New("png ", nil)

	checkedLeaves = types("ftyp sidx mfro uuid XMP_ loci data stsd stts ctts stss stsc stsz stco co64 sbgp trun")
)

// readLeaf checks a box that holds no others, if anything is known of it.
func (v *validator) readLeaf(content core.Content) bool {
	h := v.current
	if !checkedLeaves[h.kind] && h.kind[0] != 0xa9 || h.end-h.body > maxIndex {
		return v.passLeaf(content)
	}
	if !v.has(content, h.end) {
		return false
	}
	b := box{h, content.Bytes(h.body, int(h.end-h.body))}
	switch {
	case b.is("ftyp") && b.start == 0 && len(b.data) >= 8:
		v.brands = b.data
	case b.is("sidx") && v.depth == 0:
		v.indexedEnd = max(v.indexedEnd, segmentsEnd(b))
	case b.is("mfro") && v.depth == 1:
		if len(b.data) != 8 || u32(b.data[4:]) != v.open[0].end-v.open[0].start {
			return v.Fail(b.end, "the mfra box does not end in its size")
		}
		v.credit(content, b.body, b.end, typeBits)
	case b.is("loci") && bytes.HasSuffix(b.data, []byte(onEarth)):
		v.credit(content, b.end-int64(len(onEarth)), b.end, typeBits)
	case b.is("stsd"):
		return v.checkData(content, stsdCodec, b.data, b.body, false) && v.leave(content)
	case v.depth > 0 && (v.open[v.depth-1].is("stbl") || v.open[v.depth-1].is("traf")):
		reach, checked := checkEntries(b)
		if reach > 0 {
			return v.Fail(b.body+int64(reach), "the "+string(b.kind[:])+" table holds foreign data")
		}
		if checked {
			v.credit(content, b.body, b.end, float64(min(len(b.data), threshold.BMFFRunBits)))
		}
	case sectorStarts(b.body, b.end-1) > 0: // metadata is often malformed, so it is only checked where it could break
		if c, from, to := embedded(b); c != nil && from < to {
			return v.checkData(content, c, b.data[from:to], b.body+int64(from), true) && v.leave(content)
		}
		return v.passLeaf(content)
	}
	return v.leave(content)
}

// passLeaf leaves a box that nothing checks. A large one holds media, such as the film of a motion photo.
func (v *validator) passLeaf(content core.Content) bool {
	h := v.current
	if !v.leave(content) {
		return false
	}
	if h.end-h.body > threshold.BMFFMetadataBytes && (v.depth == 0 || h.is("idat")) && !neutral[h.kind] {
		v.unchecked.Add(core.Run{Offset: h.body, Length: h.end - h.body})
	}
	return true
}

// embedded returns the text or picture that a box of metadata holds, if any.
func embedded(b box) (c *codec.Codec, from, to int) {
	const previewAt, textType, jpegType, pngType = 48, 1, 13, 14
	data, to := b.data, len(b.data)
	switch {
	case to < 8:
	case b.is("data"):
		return map[int64]*codec.Codec{textType: textCodec, jpegType: jpegCodec, pngType: pngCodec}[u32(data)], 8, to
	case b.kind[0] == 0xa9 && u32(data)>>16 == int64(to-4) && isASCIIHead(data[4:]): // a length, a language and a string
		return textCodec, 4, to
	case b.is("XMP_"):
		return textCodec, 0, packetEnd(data)
	case bytes.HasPrefix(data, []byte(xmpUUID)):
		return textCodec, len(xmpUUID), packetEnd(data)
	case bytes.HasPrefix(data, []byte(previewUUID)) && to > previewAt && string(data[28:32]) == "PRVW":
		return jpegCodec, previewAt, to
	}
	return nil, 0, 0
}

// isASCIIHead tells text from the numbers that some cameras keep in the same kind of box.
func isASCIIHead(data []byte) bool { return isType(data[:1]) }

// packetEnd returns where the trailer of an XMP packet starts, since anything may follow it.
func packetEnd(data []byte) int {
	if end := bytes.LastIndex(data, []byte("<?xpacket end")); end > 0 && bytes.Contains(data[end:], []byte("?>")) {
		return end
	}
	return len(data)
}
