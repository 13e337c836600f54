package bmp

import "sherd/core"

// The second byte of a code whose first is zero. Any larger one counts the literal pixels that follow.
const (
	endOfLine = iota
	endOfBitmap
	delta
)

// longestCode leaves out the literal pixels, which are not looked at.
const longestCode = 4

// rlePlace is the place of the run-length decoder, in the file and in the picture.
type rlePlace struct{ at, x, y int64 }

// readRunLengths decodes up to the end-of-bitmap code, and reports whether it came there.
func (v *validator) readRunLengths(content core.Content) bool {
	r, h := &v.rle, v.header
	// Some encoders code the padding of a row too.
	rowPixels := h.stride() * 8 / h.depth
	var span []byte
	for {
		if r.at+2 > h.pixels.End() {
			return v.Fail(h.pixels.End(), "the runs have no end-of-bitmap code")
		}
		if len(span) < longestCode {
			span = content.Span(r.at)
			if len(span) < longestCode {
				span = content.Bytes(r.at, int(min(longestCode, h.pixels.End()-r.at)))
			}
			if span == nil {
				return false
			}
		}
		size, pixels := int64(2), int64(span[0])
		switch code := int64(span[1]); {
		case pixels > 0:
			size = 1 + (h.depth+7)/8
		case code == endOfLine:
			r.x, r.y = 0, r.y+1
		case code == endOfBitmap:
			r.at += size
			return true
		case code == delta && len(span) >= longestCode:
			size = 4
			r.x, r.y = r.x+int64(span[2]), r.y+int64(span[3])
		default:
			size, pixels = 2+(code*h.depth+15)/16*2, code
		}
		seen := r.at + min(size, longestCode, int64(len(span)))
		span = span[min(size, int64(len(span))):]
		r.at += size
		r.x += pixels
		if r.x > rowPixels || r.y > h.height || r.y == h.height && r.x > 0 {
			return v.Fail(seen, "a run leaves the picture")
		}
	}
}
