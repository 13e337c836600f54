package graphics

import "image"

// maxSamples bounds the source pixels averaged along each axis of a scaled pixel, so that the cost follows the size
// of the screen and not that of the photograph.
const maxSamples = 4

// fit returns the largest size within room that has the proportions of size. Neither may be empty.
func fit(size, room image.Point) image.Point {
	if size.X*room.Y > size.Y*room.X {
		return image.Pt(room.X, max(1, (size.Y*room.X+size.X/2)/size.X))
	}
	return image.Pt(max(1, (size.X*room.Y+size.Y/2)/size.Y), room.Y)
}

// scale resizes by area average. Enlarging repeats pixels, which keeps a bad join sharp.
func scale(picture *image.RGBA, size image.Point) *image.RGBA {
	scaled := image.NewRGBA(image.Rectangle{Max: size})
	across := samples(picture.Rect.Dx(), size.X, 4)
	out := scaled.Pix
	for _, rows := range samples(picture.Rect.Dy(), size.Y, picture.Stride) {
		for _, columns := range across {
			var r, g, b, a uint32
			for _, row := range rows {
				for _, column := range columns {
					pixel := picture.Pix[row+column:][:4]
					r, g, b, a = r+uint32(pixel[0]), g+uint32(pixel[1]), b+uint32(pixel[2]), a+uint32(pixel[3])
				}
			}
			n := uint32(len(rows) * len(columns))
			out[0], out[1], out[2], out[3] = uint8(r/n), uint8(g/n), uint8(b/n), uint8(a/n)
			out = out[4:]
		}
	}
	return scaled
}

// samples lists, for each scaled pixel along one axis, the byte offsets of its source pixels.
func samples(from, to, stride int) [][]int {
	spans, offsets := make([][]int, to), make([]int, 0, to*maxSamples)
	for i := range spans {
		first := i * from / to
		length := max(1, (i+1)*from/to-first)
		n := min(length, maxSamples)
		for k := range n {
			offsets = append(offsets, (first+(2*k+1)*length/(2*n))*stride)
		}
		spans[i] = offsets[len(offsets)-n:]
	}
	return spans
}
