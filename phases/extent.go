package phases

import (
	"slices"

	"sherd/core"
)

// sharedExtentReads is how many bytes all calls of Format.Extent may read, beside what extentAllowance gives each.
const sharedExtentReads = 1 << 30

// toExtent lengthens a broken file, as it lies on the disk, to the end that its framing gives. It is false if there is
// none, or if another file lies before it. own is the length that is left of the broken file without other files.
func (e *Engine) toExtent(c *candidate, contiguous attempt, own int64) (d draft, ok bool) {
	verdict := contiguous.Verdict
	if c.format.Extent == nil || verdict.Status != core.Broken || len(contiguous.Runs) != 1 || own < verdict.Confirmed {
		return d, false
	}
	length, ok := e.measure(c.mark, e.evidence)
	if !ok || length < verdict.Confirmed {
		return d, false
	}
	d = draft{attempt: contiguous, damaged: true}
	d.Runs, d.Verdict.ValidatesTo = []core.Run{{Offset: c.offset, Length: length}}, min(verdict.ValidatesTo, length)
	return d, firstShared(e.Edits.Covered, d.Runs, 0) == length && e.firstForeign(c, d) == length
}

// measure asks a format for the length of the file at a header. It is stopped if it reads too much.
func (e *Engine) measure(header mark, image core.Image) (length int64, ok bool) {
	disk := core.NewBlockvector(image, e.physical(header.offset, header.format.MaxSize))
	disk.End()
	e.shielded(header, func() {
		defer func() {
			if value := recover(); value != nil && value != (overdrawn{}) {
				panic(value)
			}
		}()
		length, ok = header.format.Extent(&meteredContent{disk, e.extentAllowance(header), map[int64]bool{}})
	})
	return length, ok && length > 0 && length <= disk.Len()
}

// extentAllowance returns how many bytes Format.Extent may read for a header: a few times the distance to the next
// unfinished file of the format, and a share of a fixed amount. So all calls together take time in proportion to the
// image. For a header on the grid only one on the grid counts, since the others are mostly its own members and frames.
func (e *Engine) extentAllowance(header mark) int64 {
	const passes = 4
	later := e.candidates[e.candidatesFrom(header.offset+1):]
	end := e.evidence.Size()
	onGrid := func(offset int64) bool { return startsBlock(e.gridAt(offset), offset) }
	i := slices.IndexFunc(later, func(c *candidate) bool {
		return c.format == header.format && c.unfinished() && (onGrid(c.offset) || !onGrid(header.offset))
	})
	if i >= 0 {
		end = later[i].offset
	}
	return passes*(end-header.offset) + sharedExtentReads/int64(max(len(e.candidates), 1))
}

const (
	// meteredPage is the unit in which spans are charged, since the caller may want one byte of a span or all of it.
	meteredPage = 4 << 10
	// revisitCost is for a further span in a page. Decoders ask for many, but a loop must still run out.
	revisitCost = 32
)

// meteredContent is content of which only so many bytes may be read.
type meteredContent struct {
	core.Content
	left int64
	// paid holds the pages that spans have lain in.
	paid map[int64]bool
}

// overdrawn unwinds the code that has read too much.
type overdrawn struct{}

func (m *meteredContent) charge(size int64) {
	m.left -= size
	if m.left < 0 {
		panic(overdrawn{})
	}
}

// Span implements core.Content.
func (m *meteredContent) Span(offset int64) []byte {
	if page := offset / meteredPage; m.paid[page] {
		m.charge(revisitCost)
	} else {
		m.charge(meteredPage)
		m.paid[page] = true
	}
	span := m.Content.Span(offset)
	return span[:min(int64(len(span)), meteredPage-offset%meteredPage)]
}

// Bytes implements core.Content.
func (m *meteredContent) Bytes(offset int64, n int) []byte {
	data := m.Content.Bytes(offset, n)
	m.charge(int64(len(data)))
	return data
}
