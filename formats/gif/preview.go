package gif

import (
	"image"

	"sherd/core"
)

const (
	// maxPainted bounds the time of a preview, in pixels. Each step and each Clear code counts for stepCost.
	maxPainted, stepCost = 256 << 20, 64
	// viewStep is how many bytes are decoded before their pixels are drawn and forgotten.
	viewStep = 128
)

// viewer is the validator with a decoder and a painter attached.
type viewer struct {
	validator
	decoder decoder
	painter painter
	content core.Content
}

func preview(content core.Content, side int) (core.Preview, bool) {
	v := &viewer{content: content, painter: painter{side: side}}
	v.data.table.decoder = &v.decoder
	var joins []image.Point
	for _, join := range content.Joins() {
		v.drawTo(join)
		joins = append(joins, v.painter.place())
	}
	v.drawTo(content.Len())
	if v.painter.screen == nil {
		return core.Preview{}, false
	}
	if v.Status == core.Complete {
		v.painter.finish()
	}
	return core.Preview{Image: v.painter.screen, Size: v.painter.size, Joins: joins}, true
}

func (v *viewer) drawTo(end int64) {
	for v.Status == core.NeedsMore && v.offset < end && v.painter.work+stepCost*int64(v.decoder.clears) < maxPainted {
		data := v.content.Span(v.offset)
		before, control := v.state, v.control
		n, reason := v.step(data[:min(int64(len(data)), end-v.offset, viewStep)])
		switch {
		case before == inImageData:
			v.decoder.canvas.drain(v.painter.draw)
		case v.state == inImageData:
			v.startFrame(control)
		}
		if reason != "" {
			v.Fail(v.offset, reason)
		}
		v.offset += int64(n)
		v.painter.work += stepCost
	}
}

func (v *viewer) startFrame(control graphicControl) {
	// An index beyond the colour table is damage, but it decodes, and shows as a grey.
	v.data.start(v.data.table.minCodeSize, maxColors, control, v.image.pixels())
	v.decoder.startFrame(&v.data.table, 0) // a canvas that is drained can take a frame of any size
	if v.image.pixels() > 0 {
		start, colors := v.colorTable()
		frame := picture{imageDescriptor: v.image, palette: newPalette(v.content.Bytes(start, 3*colors), control)}
		v.painter.startFrame(v.screen, frame, control.disposal)
	}
}
