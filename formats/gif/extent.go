package gif

import (
	"math"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

const (
	// mostLostSubBlocks bounds an overwritten stretch, at about 64 KiB.
	mostLostSubBlocks = 256
	// steadySubBlocks is how many sub-blocks of the usual size in a row are no chance.
	steadySubBlocks = 3
	// countSlack is the share of a frame's pixels by which changed codes may put their count off, and mostLost the
	// share that may be lost before the count is too vague to tell two pictures apart.
	countSlack, mostLost = 1.0 / 256, 1.0 / 4
	// mostTries bounds the places that are taken for a Clear code. One bit offset in 4096 looks like one.
	mostTries = 64
	// pieceSize is how many bytes are decoded at a time.
	pieceSize = 256
)

// extent implements core.Format.Extent, for damage in the data of one frame. The rest of the file must be sound.
func extent(content core.Content) (length int64, ok bool) {
	var v validator
	v.readTo(content, content.Len())
	if v.Status != core.Broken || v.state != inImageData || v.data.usualSize == 0 {
		return 0, false
	}
	sound, end, ok := followSubBlocks(content, v.dataStart, v.data.usualSize)
	// Files from one encoder often have their sub-blocks in phase, so the pixels must add up too.
	if !ok || !v.pixelsAddUp(content, sound, end) {
		return 0, false
	}
	v.Status = core.NeedsMore
	v.state, v.offset = atBlock, end
	v.frames++
	v.readTo(content, content.Len())
	return v.offset, v.Status == core.Complete
}

// followSubBlocks walks to the terminator of data that is cut evenly, in even steps where sizes are overwritten. It
// returns the offset from which every size is in its place, and the one after the terminator.
func followSubBlocks(content core.Content, start int64, usual byte) (sound, end int64, ok bool) {
	stride := int64(usual) + 1
	sound = start
	for at, lost := start, 0; lost < mostLostSubBlocks && at < content.Len(); at += stride {
		size := content.Span(at)[0]
		if size == usual {
			continue
		}
		end = at + 1
		if size > 0 {
			end += int64(size) + 1
		}
		steady := lost == 0 || at-sound >= steadySubBlocks*stride
		closing := content.Bytes(end-1, 2) // a terminator and the start of a block
		if size < usual && steady && closing != nil && closing[0] == 0 && startsBlock(closing[1]) {
			return sound, end, true
		}
		sound = at + stride
		lost++
	}
	return sound, end, false
}

// pixelsAddUp counts the pixels up to where the validator broke, and from the next Clear code on. It estimates the rest.
func (v *validator) pixelsAddUp(content core.Content, sound, end int64) bool {
	total, stride := float64(v.image.pixels()), int64(v.data.usualSize)+1
	before := total - float64(v.data.table.pixelsLeft)
	resumed, after := v.countRest(content, max(sound, v.offset+(v.dataStart-v.offset)%stride+stride), end)
	skipped := float64(max(resumed-v.offset, 0))
	lost := skipped * (before + after) / (float64(end-v.dataStart) - skipped)
	return lost <= total*mostLost && math.Abs(before+lost+after-total) <= lost/2+total*countSlack
}

// countRest decodes the sub-blocks between two offsets from the first Clear code that leads to End of Information.
// It returns about where that code lies, and the pixels after it.
func (v *validator) countRest(content core.Content, from, end int64) (resumed int64, pixels float64) {
	// Encoders clear a full table, which takes less than this many bytes to fill.
	const reach = 3 * tableSize
	var codes []byte
	for at := from; at < end-1; at += int64(content.Span(at)[0]) + 1 {
		codes = append(codes, content.Bytes(at+1, int(content.Span(at)[0]))...)
	}
	var buffer codeBuffer
	tries := mostTries
	for bit := uint(0); bit < 8*uint(min(len(codes), reach)) && tries > 0; bit++ {
		if bit%(8*pieceSize) == 0 {
			copy(buffer[:], codes[bit/8:])
		}
		if buffer.codeAt(bit%(8*pieceSize))&(tableSize-1) != v.data.table.clearCode() {
			continue
		}
		tries--
		if count, ok := countToEnd(v.data.table, codes, bit+maxCodeWidth); ok {
			return from + int64(bit/8), float64(count)
		}
	}
	return end, 0
}

// countToEnd decodes from a bit offset with an empty table, and reports whether the codes are legal to their last bytes.
func countToEnd(table stringTable, codes []byte, bit uint) (pixels int64, ok bool) {
	var buffer codeBuffer
	table.reset()
	table.pixelsLeft = math.MaxInt64
	for reason := ""; reason == "" && bit+table.width <= 8*uint(len(codes)); {
		start := bit &^ 7
		size := copy(buffer[:pieceSize], codes[start/8:])
		bit, reason = table.decode(&buffer, bit-start, 8*uint(size))
		bit += start
	}
	return math.MaxInt64 - table.pixelsLeft, bit+threshold.GIFTailBits >= 8*uint(len(codes))
}
