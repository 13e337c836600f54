package phases

import (
	"slices"

	"sherd/core"
)

// sharedExtentReads is how many bytes all calls of Format.Extent may read, beside what extentAllowance gives each.
const sharedExtentReads = 1 << 30

// toExtent lengthens a broken file, as it lies on the disk, to the end that its framing gives. It is false if there is
// none, or if another file lies before it.
func (e *Engine) toExtent(c *candidate, contiguous attempt) (d draft, ok bool) {
	if c.format.Extent == nil || contiguous.Verdict.Status != core.Broken || len(contiguous.Runs) != 1 {
		return d, false
	}
	length, ok := e.measure(c.mark, e.evidence)
	if !ok || length < contiguous.Verdict.Confirmed {
		return d, false
	}
	d = draft{attempt: contiguous, damaged: true}
	d.Runs, d.Verdict.ValidatesTo = []core.Run{{Offset: c.offset, Length: length}}, min(contiguous.Verdict.ValidatesTo, length)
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
		length, ok = header.format.Extent(&meteredContent{Content: disk, left: e.extentAllowance(header)})
	})
	return length, ok && length > 0 && length <= disk.Len()
}

// extentAllowance returns how many bytes Format.Extent may read for a header: a few times the distance to the next
// candidate of the format, and a share of a fixed amount. So all calls together take time in proportion to the image.
func (e *Engine) extentAllowance(header mark) int64 {
	const passes = 4
	later := e.candidates[e.candidatesFrom(header.offset+1):]
	end := e.evidence.Size()
	if i := slices.IndexFunc(later, func(c *candidate) bool { return c.format == header.format }); i >= 0 {
		end = later[i].offset
	}
	return passes*(end-header.offset) + sharedExtentReads/int64(max(len(e.candidates), 1))
}

// meteredContent is content of which only so many bytes may be read.
type meteredContent struct {
	core.Content
	left int64
}

// overdrawn unwinds the code that has read too much.
type overdrawn struct{}

func (m *meteredContent) charge(data []byte) []byte {
	m.left -= int64(len(data))
	if m.left < 0 {
		panic(overdrawn{})
	}
	return data
}

// Span implements core.Content.
func (m *meteredContent) Span(offset int64) []byte {
	const longestSpan = 4 << 10 // all of it is charged, though the caller may want one byte
	span := m.Content.Span(offset)
	return m.charge(span[:min(len(span), longestSpan)])
}

// Bytes implements core.Content.
func (m *meteredContent) Bytes(offset int64, n int) []byte {
	return m.charge(m.Content.Bytes(offset, n))
}
