package bmff

import (
	"bytes"
	"slices"

	"sherd/core"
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
	if container && h.is("meta") && h.end-h.body >= 4 {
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
	if len(bytes.TrimLeft(content.Bytes(v.at, int(h.end-v.at)), "\x00")) > 0 && sectorStarts(v.tied, h.end-1) > 0 {
		return v.Fail(h.end, "a box does not fit its parent")
	}
	v.at = h.end
	v.depth--
	if v.depth > 0 {
		return true
	}
	return v.readTables(content, h)
}

// readPadding ties the zeros that a free box starts with, a sector at a step. Whatever else it holds is blind.
func (v *validator) readPadding(content core.Content) bool {
	end := min(v.at-v.at%core.SectorSize+core.SectorSize, v.current.end)
	if v.at == end {
		return v.leave(content)
	}
	if !v.has(content, end) {
		return false
	}
	data := content.Bytes(v.at, int(end-v.at))
	if zeros := len(data) - len(bytes.TrimLeft(data, "\x00")); zeros < len(data) {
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
