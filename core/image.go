package core

// Image is read-only evidence.
type Image interface {
	// Size is the length in bytes.
	Size() int64
	// Span returns between one and limit bytes from offset, which must lie inside the image.
	Span(offset, limit int64) []byte
}

// MemoryImage is an Image held in a byte slice.
type MemoryImage []byte

// Size implements Image.
func (m MemoryImage) Size() int64 { return int64(len(m)) }

// Span implements Image.
func (m MemoryImage) Span(offset, limit int64) []byte {
	end := offset + min(limit, m.Size()-offset)
	return m[offset:end:end]
}

// Read returns the part of a run that lies inside an image, without copying if it lies together in memory.
func Read(image Image, run Run) []byte {
	run.Length = min(run.Length, image.Size()-run.Offset)
	if run.Length <= 0 {
		return nil
	}
	if span := image.Span(run.Offset, run.Length); int64(len(span)) == run.Length {
		return span
	}
	return NewBlockvector(image, run).Bytes(0, int(run.Length))
}

// Run is a stretch of the image, in bytes from its start.
type Run struct {
	Offset int64 `json:"offset"`
	Length int64 `json:"length"`
}

// End is the offset just past the run.
func (r Run) End() int64 { return r.Offset + r.Length }

// TotalLength is the number of bytes in the runs.
func TotalLength(runs []Run) (length int64) {
	for _, run := range runs {
		length += run.Length
	}
	return length
}
