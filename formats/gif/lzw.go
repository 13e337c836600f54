package gif

import (
	"encoding/binary"
	"math"
	"math/bits"
)

const (
	maxCodeWidth = 12
	tableSize    = 1 << maxCodeWidth
	maxColors    = 256
)

// codeBuffer holds one sub-block after the bytes carried over from the last. It is larger than that needs, so that
// a mask can stand in for the bounds check.
type codeBuffer [512 + 4]byte

// codeAt returns the bits from a bit offset on, of which at least 25 are valid.
func (b *codeBuffer) codeAt(bit uint) uint {
	at := bit >> 3 & 511
	return uint(binary.LittleEndian.Uint32(b[at:at+4]) >> (bit & 7))
}

// stringTable follows the LZW decoder of appendix F, but keeps only the length of each string. That is enough to
// refuse illegal codes and to count pixels.
type stringTable struct {
	// lengths is zero for codes that stand for no pixels: Clear, End of Information and indexes without a colour.
	// A length is known one code before the string is, so the entry still being defined needs no special case.
	// The extra slot takes the writes of a full table.
	lengths     [tableSize + 1]uint16
	minCodeSize uint
	width       uint  // of the next code
	highest     uint  // legal code, or tableSize once the table is full
	clearedAt   uint  // highest at the last Clear code
	pixelsLeft  int64 // in the frame
	score       score
	decoder     *decoder // is shown the legal codes, if pixels are wanted
}

// start begins a frame whose first colors indexes have a colour.
func (t *stringTable) start(minCodeSize uint, colors int, control graphicControl, pixels int64) {
	t.minCodeSize, t.pixelsLeft, t.clearedAt = minCodeSize, pixels, 0
	roots := t.lengths[:t.clearCode()]
	clear(t.lengths[:t.endOfInformation()+1])
	for index := range min(colors, len(roots)) {
		roots[index] = 1
	}
	// Optimisers save a table entry by choosing a transparent index just beyond the table.
	if control.transparent && int(control.transparentIndex) < len(roots) {
		roots[control.transparentIndex] = 1
	}
	t.reset()
}

func (t *stringTable) clearCode() uint        { return 1 << t.minCodeSize }
func (t *stringTable) endOfInformation() uint { return t.clearCode() + 1 }
func (t *stringTable) reset()                 { t.width, t.highest = t.minCodeSize+1, t.endOfInformation() }

// decode reads the whole codes between two bit offsets, or fewer if they finish the frame. It returns the offset
// after the last code read, and what is wrong with that code if anything is.
func (t *stringTable) decode(buffer *codeBuffer, bit, end uint) (next uint, reason string) {
	for t.pixelsLeft > 0 && bit+t.width <= end {
		stop, before := end-t.width+1, t.highest
		if t.highest < tableSize {
			stop = min(stop, bit+(1<<t.width-t.highest)*t.width)
		}
		from := bit
		bit = t.countPixels(buffer, bit, stop)
		if t.decoder != nil {
			t.decoder.expand(t, buffer, from, bit)
		}
		t.score += legalityScore[t.highest] - legalityScore[before]
		if bit < stop && t.pixelsLeft > 0 {
			code := buffer.codeAt(bit) & (1<<t.width - 1)
			bit += t.width
			reason = t.control(code)
			if reason != "" {
				return bit, reason
			}
		} else if t.highest == 1<<t.width && t.width < maxCodeWidth {
			t.width++
		}
	}
	if t.pixelsLeft < 0 {
		return bit, "frame has too many pixels"
	}
	return bit, ""
}

// countPixels is the hot loop. It reads codes of one width that start before stop, until one stands for no pixels
// or the frame is full.
func (t *stringTable) countPixels(buffer *codeBuffer, bit, stop uint) uint {
	width, highest, left := t.width, t.highest, t.pixelsLeft
	mask := uint(1<<width-1) & (tableSize - 1)
	growth := 1 - highest/tableSize // a full table stays in use until a deferred Clear code comes
	for bit < stop && left > 0 {
		code := buffer.codeAt(bit) & mask
		length := t.lengths[code]
		if code > highest || length == 0 {
			break
		}
		bit += width
		left -= int64(length)
		highest += growth
		t.lengths[highest] = length + 1
	}
	t.highest, t.pixelsLeft = highest, left
	return bit
}

// control handles a code that stands for no pixels.
func (t *stringTable) control(code uint) (reason string) {
	switch {
	case code == t.endOfInformation():
		return "frame has too few pixels"
	case code < t.clearCode():
		return "pixel index is outside the colour table"
	case code > t.clearCode():
		return "LZW code is not in the table"
	}
	// Encoders clear at the start, and then when the table is full or always at one size of their own.
	if t.clearedAt == 0 || t.highest == t.clearedAt || t.highest >= tableSize-2 {
		t.score += score(t.width) * oneBit
	}
	t.clearedAt = t.highest
	if t.decoder != nil {
		t.decoder.clear(t)
	}
	t.reset()
	return ""
}

// score is evidence in fixed point. Doubts depend on it, so it must add up alike however the content is cut.
type score int64

const (
	oneBit  score = 1 << 16
	oneByte       = 8 * oneBit
	// frameEndScore is a cautious figure for codes that add up to the pixel count just where the data ends.
	frameEndScore = 12 * oneBit
)

func (s score) bits() float64 { return float64(s) / float64(oneBit) }

// legalityScore[n] is the evidence in one legal code for each highest legal code below n. A code says more when the
// table has filled less of the range that its width allows.
var legalityScore = func() (sums [tableSize + 1]score) {
	for highest := range tableSize {
		evidence := float64(bits.Len(uint(highest))) - math.Log2(float64(highest+1))
		sums[highest+1] = sums[highest] + score(evidence*float64(oneBit))
	}
	return sums
}()
