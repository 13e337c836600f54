package core

import "image"

// Previewer draws as much of a picture as its content holds, at most side pixels wide and high. It is given broken
// and hostile content too, and returns false if there is nothing to show yet.
type Previewer func(content Content, side int) (Preview, bool)

// Preview is a picture that may be unfinished.
type Preview struct {
	// Image is transparent where nothing has been decoded.
	Image *image.RGBA
	// Size is that of the whole picture at its own scale.
	Size image.Point
	// Joins are the places in Image that were being decoded at the content's joins, in the same order.
	Joins []image.Point
}

// Shrink returns the smallest whole factor that brings a size within side pixels both ways.
func Shrink(size image.Point, side int) int { return max((max(size.X, size.Y)+side-1)/max(side, 1), 1) }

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
