package signal

import (
	"sherd/core"
	"sherd/formats/internal/threshold"
)

// A seam that starts near the end of a row is like a natural edge, so only its place speaks against it. One that
// starts further in has a step, which few natural edges have.
var (
	edgeRule = rule{floor: threshold.SignalEdgeBits, chance: threshold.SignalEdgeChance}
	stepRule = rule{floor: threshold.SignalStepBits, chance: threshold.SignalStepChance, slope: threshold.SignalStepSlope}
)

// grid is a size of the units that a disk is written in.
type grid struct {
	size int
	// blurBits is by how much the true place of a cut may fall short of the best.
	blurBits float32
}

var grids = [...]grid{{sector, threshold.SignalSectorBlur}, {4096, threshold.SignalBlockBlur}}

// rows holds the samples of the latest rows, and how far each of their pixels is from its prediction, in bits.
type rows struct {
	samples [3][]float32
	errors  [3][]float32
	sums    []float32
}

// readRows predicts each row from the one above it.
func (w *Watch) readRows(content core.Content) {
	m, stride := w.model, int64(w.model.Stride)
	height := int(w.stretch.Length / stride)
	first := int((w.sampled - w.stretch.Offset) / stride)
	end := min(height, int(max(content.Len()-w.stretch.Offset, 0)/stride))
	var r rows
	for y := max(first-3, 0); y < end && first < end; y++ {
		offset := w.stretch.Offset + int64(y)*stride
		if w.isPast(offset - stride) {
			return
		}
		data := content.Bytes(offset, m.Stride)
		r.add(m, data, y)
		if y < first {
			continue
		}
		// Some writers of palette pictures pad with stale memory, which can change just as suddenly.
		if m.Channels > 1 && w.padding.changes(data[m.rowBytes():]) {
			w.report(offset, "the padding of the rows has changed")
		}
		w.weighRow(r.errors[y%3])
		if y >= 3 {
			r.sums = grow(r.sums, m.Width+1)
			w.findSeam(content, offset-stride, r.sums, r.errors[(y-2)%3], r.errors[(y-1)%3], r.errors[y%3])
		}
		if y <= 1 || y == height-1 {
			w.findOnset(offset, r.errors[y%3])
		}
		w.sampled = offset + stride
	}
}

func (r *rows) add(m Model, data []byte, y int) {
	samples, errors := grow(r.samples[y%3], m.Width*m.Channels), grow(r.errors[y%3], m.Width)
	r.samples[y%3], r.errors[y%3] = samples, errors
	m.decode(samples, data)
	neighbours := r.samples[(y+2)%3]
	if neighbours == nil { // the top row is predicted from two to the right, which in a mosaic has the same colour
		neighbours = samples[min(2, m.Width)*m.Channels:]
		clear(errors)
		errors = errors[:len(neighbours)/m.Channels]
	}
	share := 1 / (float32(m.Channels) * m.leastDifference())
	for x, i := 0, 0; x < len(errors); x++ {
		var sum float32
		for end := i + m.Channels; i < end; i++ {
			sum += abs(samples[i] - neighbours[i])
		}
		errors[x] = log2(1 + sum*share)
	}
}

// findSeam looks for what a cut in a row leaves: large errors from the cut to the end of the row, and on along the
// next row up to the pixel below the cut.
func (w *Watch) findSeam(content core.Content, offset int64, sums, above, row, below []float32) {
	// sums[x] is by how much the errors before x are larger in the next row than in this one. It peaks at the cut.
	var sum, peak float32
	cut, width := 0, len(row)
	sums[0] = 0
	for x, e := range row {
		sum += above[x] + below[x] - 2*e
		sums[x+1] = sum
		if sum > peak {
			peak, cut = sum, x+1
		}
	}
	side := max(width/8, threshold.SignalSeamPixels)
	edge := (2*peak - sum) / float32(max(width, 2*threshold.SignalSeamPixels))
	step := min(peak/float32(max(cut, side)), (peak-sum)/float32(max(width-cut, side)))
	if edge < edgeRule.floor && step < stepRule.floor {
		return
	}
	bits := w.model.Channels * w.model.Bits
	at := offset + int64((cut+1)*bits/8)
	if step >= threshold.SignalSlackStepBits && cut < width && zeros.covers(content.Bytes(at, w.model.Stride)) {
		w.report(at, "the picture gives way to zeros")
	}
	for i, g := range grids {
		boundary, blur := w.place(g, offset, sums[:width+1], cut)
		w.weighBreak(&w.edges[i], edgeRule, edge, blur, boundary, "the picture breaks")
		w.weighBreak(&w.steps[i], stepRule, step, blur, boundary, "the picture breaks")
	}
}

// place returns the boundary of a grid at which a seam may start, or zero, and how many bytes of a sector would give
// the same chance of that.
func (w *Watch) place(g grid, offset int64, sums []float32, cut int) (boundary int64, blur int) {
	bits, width := w.model.Channels*w.model.Bits, len(sums)-1
	least := sums[cut] - g.blurBits
	for x, s := range sums[:width] {
		if s < least {
			continue
		}
		blur += bits
		at := boundaryIn(offset+int64(x*bits/8), w.model.unitBytes())
		if at != 0 && at%int64(g.size) == 0 && (boundary == 0 || x <= cut) {
			boundary = at
		}
	}
	// Rows may start on boundaries more often than other pixels do, and most natural edges start with a row.
	if stride := w.model.Stride | g.size; max(sums[0], sums[width]) >= least {
		blur = max(blur, 8*(stride&-stride))
	}
	return boundary, (blur/8*sector + g.size - 1) / g.size
}

// findOnset is for the rows that lack the neighbours to show a seam. It looks for errors that rise and stay high.
func (w *Watch) findOnset(offset int64, errors []float32) {
	const reach, near, onsetBits = threshold.SignalOnsetReach, threshold.SignalOnsetNear, threshold.SignalOnsetBits
	bits := w.model.Channels * w.model.Bits
	for boundary := offset&^(sector-1) + sector; ; boundary += sector {
		x := int(boundary-offset) * 8 / bits
		if x+near > len(errors) {
			return
		}
		before, after := errors[max(x-reach, 0):x], errors[x:min(x+reach, len(errors))]
		staysHigh := x > near && mean(after)-mean(before) >= onsetBits
		if staysHigh && mean(after[:near])-mean(before[len(before)-near:]) >= onsetBits-1 {
			w.report(boundary, "the picture breaks")
		}
	}
}

// padding follows the bytes after each row. Sectors that are lost or added shift pixels into them, even where the
// picture is too plain to show a seam.
type padding struct {
	// clean counts the first rows, which are padded with zeros, and dirty those after them, which are not.
	clean, dirty int64
	// careless says that the writer leaves stale bytes in some rows.
	careless bool
}

// changes takes the padding of the next row, and reports that zeros have given way to other bytes for good.
func (p *padding) changes(data []byte) bool {
	switch {
	case len(data) == 0 || p.careless:
		return false
	case zeros.covers(data):
		p.clean++
		p.careless = p.dirty > 0
	default:
		p.dirty++
		p.careless = p.clean < threshold.SignalPaddingRows
	}
	return p.dirty == threshold.SignalPaddingRows && !p.careless
}
