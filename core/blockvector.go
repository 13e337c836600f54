package core

import (
	"slices"
	"sort"
)

// Blockvector is the layout of a candidate: the runs of an image that make it up, in file order.
// It is the Content that those runs hold.
type Blockvector struct {
	image Image
	runs  []Run
	joins []int64 // joins[i] is the file offset at which runs[i+1] starts
	size  int64
	ended bool
}

// NewBlockvector returns the layout made of the given runs of image.
func NewBlockvector(image Image, runs ...Run) *Blockvector {
	v := &Blockvector{image: image}
	for _, run := range runs {
		v.Append(run)
	}
	return v
}

// Append adds a run at the end, less any part outside the image. A run that continues the last one is merged into it.
func (v *Blockvector) Append(run Run) {
	run.Length = min(run.Length, v.image.Size()-run.Offset)
	if run.Length <= 0 {
		return
	}
	switch last := len(v.runs) - 1; {
	case last < 0:
		v.runs = append(v.runs, run)
	case v.runs[last].End() == run.Offset:
		v.runs[last].Length += run.Length
	default:
		v.runs = append(v.runs, run)
		v.joins = append(v.joins, v.size)
	}
	v.size += run.Length
}

// Truncate keeps at most the first size bytes, and takes back End.
func (v *Blockvector) Truncate(size int64) {
	v.ended = false
	switch {
	case size >= v.size:
	case size <= 0:
		v.runs, v.joins, v.size = v.runs[:0], v.joins[:0], 0
	default:
		last, start := v.runAt(size - 1)
		v.runs, v.joins, v.size = v.runs[:last+1], v.joins[:last], size
		v.runs[last].Length = size - start
	}
}

// End declares that no more bytes will come.
func (v *Blockvector) End() { v.ended = true }

// Clone returns an independent copy.
func (v *Blockvector) Clone() *Blockvector {
	clone := *v
	clone.runs, clone.joins = slices.Clone(v.runs), slices.Clone(v.joins)
	return &clone
}

// Runs returns the runs in file order. They are valid until the next change.
func (v *Blockvector) Runs() []Run { return v.runs }

// Locate returns the image offset of the byte at a file offset, which must be less than Len.
func (v *Blockvector) Locate(offset int64) int64 {
	i, start := v.runAt(offset)
	return v.runs[i].Offset + offset - start
}

// Len implements Content.
func (v *Blockvector) Len() int64 { return v.size }

// Joins implements Content.
func (v *Blockvector) Joins() []int64 { return v.joins }

// Ended implements Content.
func (v *Blockvector) Ended() bool { return v.ended }

// Span implements Content.
func (v *Blockvector) Span(offset int64) []byte {
	if offset < 0 || offset >= v.size {
		return nil
	}
	i, start := v.runAt(offset)
	return v.image.Span(v.runs[i].Offset+offset-start, v.runs[i].Length-(offset-start))
}

// Bytes implements Content.
func (v *Blockvector) Bytes(offset int64, n int) []byte {
	if offset < 0 || n < 0 || int64(n) > v.size-offset {
		return nil
	}
	if span := v.Span(offset); n > 0 && len(span) >= n {
		return span[:n:n]
	}
	joined := make([]byte, n)
	for filled := 0; filled < n; {
		filled += copy(joined[filled:], v.Span(offset+int64(filled)))
	}
	return joined
}

// runAt returns the index of the run that holds a file offset, and the file offset at which that run starts.
func (v *Blockvector) runAt(offset int64) (index int, start int64) {
	index = len(v.joins)
	if index > 0 && offset < v.joins[index-1] { // nearly all reads are in the last run
		index = sort.Search(index, func(i int) bool { return v.joins[i] > offset })
	}
	if index > 0 {
		start = v.joins[index-1]
	}
	return index, start
}

// Prefix returns the first size bytes of some content.
func Prefix(content Content, size int64) Content { return prefix{content, min(size, content.Len())} }

type prefix struct {
	whole Content
	size  int64
}

func (p prefix) Len() int64  { return p.size }
func (p prefix) Ended() bool { return p.whole.Ended() && p.size == p.whole.Len() }

func (p prefix) Joins() []int64 {
	joins := p.whole.Joins()
	for len(joins) > 0 && joins[len(joins)-1] >= p.size {
		joins = joins[:len(joins)-1]
	}
	return joins
}

func (p prefix) Span(offset int64) []byte {
	span := p.whole.Span(offset)
	return span[:max(min(int64(len(span)), p.size-offset), 0)]
}

func (p prefix) Bytes(offset int64, n int) []byte {
	if int64(n) > p.size-offset {
		return nil
	}
	return p.whole.Bytes(offset, n)
}
