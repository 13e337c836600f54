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
