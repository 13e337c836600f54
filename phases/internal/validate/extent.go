package validate

import (
	"sherd/core"
	"sherd/phases/internal/validate/signature"
)

// Measure asks a format for the length of the file at a header, in the evidence or a variant of it. The format is stopped
// once it has read more than the allowance.
func (k *Checker) Measure(header signature.Mark, image core.Image, allowance int64) (length int64, ok bool) {
	disk := core.NewBlockvector(image, k.Physical(header.Offset, header.Format.MaxSize))
	disk.End()
	k.Shielded(header, func() {
		defer func() {
			if value := recover(); value != nil && value != (overdrawn{}) {
				panic(value)
			}
		}()
		length, ok = header.Format.Extent(&meteredContent{disk, allowance, map[int64]bool{}})
	})
	return length, ok && length > 0 && length <= disk.Len()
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
