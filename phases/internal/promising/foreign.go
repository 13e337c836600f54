package promising

import (
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/runlist"
)

// mostProbes is how many files inside one layout are tested by validating all of it again. A layout that embeds so
// many is taken to embed the others as far as its checks reach.
const mostProbes = 3

// host is a layout that may have other files inside it.
type host struct {
	draft
	of     unfinished
	layout *core.Blockvector
	// probes counts the files that were tested, and reach is how far the checks vouch for the layout as it is.
	probes int
	reach  int64
}

// firstForeign returns the file offset from which a draft is another's, or else its length. Others are the validated
// files, the other PROMISING ones, and what the operator has covered.
func (c unfinished) firstForeign(d draft) int64 {
	h := host{draft: d, of: c, layout: core.NewBlockvector(c.found.Image.Evidence, d.Runs...)}
	excluded := runlist.FirstShared(c.found.Edits.Covered, d.Runs, d.Verdict.Confirmed)
	end := min(c.found.Files.FirstForeign(d.Runs, h.embeds), excluded)
	// In the confirmed part, the members and frames of many formats look like starts of files.
	at := d.Verdict.Confirmed
	for _, run := range runlist.After(runlist.Before(d.Runs, end), at) {
		for _, other := range c.found.Candidates[c.found.CandidatesFrom(run.Offset):c.found.CandidatesFrom(run.End())] {
			if other.Offset == c.Offset || other.Format.Unchecked || !other.Unfinished() {
				continue
			}
			opening := core.Run{Offset: at + other.Offset - run.Offset, Length: core.SectorSize}
			if c.found.OnGrid(other.Offset) && !h.depends(opening) {
				return opening.Offset
			}
		}
		at += run.Length
	}
	return end
}

// framed reports that the format has found the layout's end.
func (d draft) framed() bool { return d.Whole() || d.damaged }

// embeds reports that a validated file is a part of the host, and not a neighbour or a later arrival.
func (h *host) embeds(part core.Run) bool {
	start, confirmed := h.layout.Locate(part.Offset), h.Verdict.Confirmed
	grid := h.of.found.GridAt(start)
	intoBlock := start - grid.Start(grid.BlockAt(start))
	// Foreign data comes in whole blocks, so a block that has the header or a confirmed byte is the host's throughout.
	inOwnBlock := part.Offset-intoBlock < max(confirmed, 1)
	switch {
	case h.Whole() && part.Offset == confirmed: // as an intruder leaves it: the format embeds nothing there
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
		h.reach = h.vouchedLength(h.of.found.Image.Evidence)
	}
	h.probes++
	if part.End() > h.reach || h.probes > mostProbes {
		return part.End() <= h.reach && !h.damaged // no check reaches past the damage
	}
	part.Length += -part.End() & (core.SectorSize - 1)
	garbled := garbledImage{h.of.found.Image.Evidence, runlist.Before(runlist.After(h.Runs, part.Offset), part.Length)}
	return h.vouchedLength(garbled) < h.reach
}

// vouchedLength returns how many bytes of the host its format vouches for, if they are read from a given image.
func (h *host) vouchedLength(image core.Image) (length int64) {
	if h.damaged {
		if length, ok := h.of.measure(image); ok {
			return length
		}
	}
	content := core.NewBlockvector(image, h.Runs...)
	if h.Whole() {
		content.End()
	}
	verdict := h.of.found.Checker.Verdict(h.of.Mark, content)
	if verdict.Status == core.Complete {
		return verdict.ValidatesTo
	}
	return verdict.Confirmed
}

// withoutForeign cuts a draft where another file begins.
func (c unfinished) withoutForeign(d draft) draft {
	end := c.firstForeign(d)
	if end == core.TotalLength(d.Runs) {
		return d
	}
	cut := d
	cut.Runs = runlist.Before(d.Runs, end)
	cut.Doubts = slices.DeleteFunc(slices.Clone(d.Doubts), func(doubt string) bool { return search.JoinNamedIn(doubt) >= end })
	cut.Joins = slices.DeleteFunc(slices.Clone(d.Joins), func(join core.Join) bool { return join.At >= end })
	cut.Verdict = d.CutAt(end, "the blocks after it belong to another file")
	if d.Verdict.Confirmed >= end { // by checks in the part that is cut off
		rest := host{draft: cut, of: c}
		cut.Verdict.Confirmed = min(end, rest.vouchedLength(c.found.Image.Evidence))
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
