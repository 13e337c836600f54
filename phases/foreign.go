package phases

import (
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// mostProbes is how many files inside one layout are tested by validating all of it again. A layout that embeds so
// many is taken to embed the others as far as its checks reach.
const mostProbes = 3

// firstShared returns the first file offset, from a given one on, at which a layout lies in one of the sorted ranges
// of the image, or else its length.
func firstShared(sorted, layout []core.Run, from int64) int64 {
	at := min(from, totalLength(layout))
	for _, run := range search.After(layout, at) {
		free := firstOverlap(sorted, run) - run.Offset
		at += free
		if free < run.Length {
			break
		}
	}
	return at
}

// firstForeign returns the first file offset at which a layout has bytes of an indexed file that it does not embed,
// or else its length. embeds is asked about each file that it holds from the start, as a range of file offsets.
func (r *recoveredFiles) firstForeign(layout []core.Run, embeds func(part core.Run) bool) int64 {
	for at := int64(0); ; {
		at = firstShared(r.pieces, layout, at)
		rest := search.After(layout, at)
		if len(rest) == 0 {
			return at
		}
		file := r.byStart[rest[0].Offset]
		part := core.Run{Offset: at, Length: search.SharedLength(rest, file)}
		if file == nil || part.Length < file[0].Length || !embeds(part) {
			return at
		}
		at = part.End()
	}
}

// host is a layout that may have other files inside it.
type host struct {
	draft
	engine *Engine
	header mark
	layout *core.Blockvector
	// probes counts the files that were tested, and reach is how far the checks vouch for the layout as it is.
	probes int
	reach  int64
}

// firstForeign returns the file offset from which a draft is another's, or else its length. Others are the validated
// files, the other PROMISING ones, and what the operator has covered.
func (e *Engine) firstForeign(c *candidate, d draft) int64 {
	h := host{draft: d, engine: e, header: c.mark, layout: core.NewBlockvector(e.evidence, d.Runs...)}
	e.recovered.index()
	end := min(e.recovered.firstForeign(d.Runs, h.embeds), firstShared(e.Edits.Covered, d.Runs, d.Verdict.Confirmed))
	// In the confirmed part, the members and frames of many formats look like starts of files.
	at := d.Verdict.Confirmed
	for _, run := range search.After(search.Before(d.Runs, end), at) {
		for _, other := range e.candidates[e.candidatesFrom(run.Offset):e.candidatesFrom(run.End())] {
			if other.offset == c.offset || other.format.Unchecked || !other.unfinished() {
				continue
			}
			opening := core.Run{Offset: at + other.offset - run.Offset, Length: core.SectorSize}
			if startsBlock(e.gridAt(other.offset), other.offset) && !h.depends(opening) {
				return opening.Offset
			}
		}
		at += run.Length
	}
	return end
}

// framed reports that the format has found the layout's end.
func (d draft) framed() bool { return d.whole() || d.damaged }

// embeds reports that a validated file is a part of the host, and not a neighbour or a later arrival.
func (h *host) embeds(part core.Run) bool {
	start, confirmed := h.layout.Locate(part.Offset), h.Verdict.Confirmed
	grid := h.engine.gridAt(start)
	intoBlock := start - grid.Start(grid.BlockAt(start))
	// Foreign data comes in whole blocks, so a block that has the header or a confirmed byte is the host's throughout.
	inOwnBlock := part.Offset-intoBlock < max(confirmed, 1)
	switch {
	case h.whole() && part.Offset == confirmed: // as intruderIn leaves it, for a part where the format embeds nothing
	case part.End() <= confirmed && h.framed(): // a damaged file's start was tested before it was lengthened
		return true
	case intoBlock > 0 && (inOwnBlock || h.framed()):
		return true
	}
	return h.depends(part)
}

// depends reports that the host's checks fail if a part is garbled, and with it the next bytes of its last sector. A
// file written over the host would have replaced those too.
func (h *host) depends(part core.Run) bool {
	if !h.framed() && part.End() > h.Verdict.Confirmed {
		return false
	}
	if h.probes == 0 {
		h.reach = h.vouchedLength(h.engine.evidence)
	}
	h.probes++
	if part.End() > h.reach || h.probes > mostProbes {
		return part.End() <= h.reach && !h.damaged // no check reaches past the damage
	}
	part.Length += -part.End() & (core.SectorSize - 1)
	garbled := garbledImage{h.engine.evidence, search.Before(search.After(h.Runs, part.Offset), part.Length)}
	return h.vouchedLength(garbled) < h.reach
}

// vouchedLength returns how many bytes of the host its format vouches for, if they are read from a given image.
func (h *host) vouchedLength(image core.Image) (length int64) {
	if h.damaged {
		if length, ok := h.engine.measure(h.header, image); ok {
			return length
		}
	}
	h.engine.shielded(h.header, func() {
		content := core.NewBlockvector(image, h.Runs...)
		if h.whole() {
			content.End()
		}
		verdict := h.header.format.NewValidator().Feed(content)
		length = verdict.Confirmed
		if verdict.Status == core.Complete {
			length = verdict.ValidatesTo
		}
	})
	return length
}

// withoutForeign cuts a draft where another file begins.
func (e *Engine) withoutForeign(c *candidate, d draft) draft {
	end := e.firstForeign(c, d)
	if end == totalLength(d.Runs) {
		return d
	}
	cut, verdict := d, &d.Verdict
	cut.Runs, cut.Doubts = search.Before(d.Runs, end), slices.Clone(d.Doubts)
	cut.Doubts = slices.DeleteFunc(cut.Doubts, func(doubt string) bool { return search.JoinNamedIn(doubt) >= end })
	cut.Joins = slices.DeleteFunc(slices.Clone(d.Joins), func(join core.Join) bool { return join.At >= end })
	cut.Verdict = core.Verdict{
		Status: core.Broken, Promising: true, ValidatesTo: end, Confirmed: min(verdict.Confirmed, end),
		Extension: verdict.Extension, Reason: "the blocks after it belong to another file",
	}
	if verdict.Confirmed >= end { // by checks in the part that is cut off
		rest := host{draft: cut, engine: e, header: c.mark}
		cut.Verdict.Confirmed = min(end, rest.vouchedLength(e.evidence))
	}
	return cut
}

// garbledImage is an image in which every byte of some runs is changed.
type garbledImage struct {
	core.Image
	runs []core.Run
}

// Span implements core.Image.
func (g garbledImage) Span(offset, limit int64) []byte {
	const (
		largestCopy = 4 << 10 // a validator may ask for a span to read one field
		mask        = 0x5a    // turns neither of the usual fill bytes into the other
	)
	for _, run := range g.runs {
		if offset < run.Offset {
			limit = min(limit, run.Offset-offset)
		} else if offset < run.End() {
			span := slices.Clone(g.Image.Span(offset, min(limit, run.End()-offset, largestCopy)))
			for i := range span {
				span[i] ^= mask
			}
			return span
		}
	}
	return g.Image.Span(offset, limit)
}
