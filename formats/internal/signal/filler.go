package signal

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// filler is a kind of content that shows in the bytes alone, whatever they should mean.
type filler uint8

const (
	noFiller filler = iota
	zeros
	ones
	text
)

var fillerSigns = [...]string{zeros: "zeros start", ones: "erased bytes start", text: "text starts"}

func fillerOf(piece []byte) filler {
	switch {
	case len(piece) < threshold.SignalBlankBytes:
	case zeros.covers(piece):
		return zeros
	case ones.covers(piece):
		return ones
	case len(piece) >= threshold.SignalTextBytes && text.covers(piece) && isProse(piece):
		return text
	}
	return noFiller
}

func (f filler) covers(data []byte) bool {
	switch f {
	case zeros:
		return texture.Blank(data)
	case ones:
		return data[0] == 0xff && texture.Uniform(data)
	}
	return f == text && texture.ASCII(data)
}

// isProse tells text from dark pixels, which are printable too but lie close to their neighbours.
func isProse(piece []byte) bool {
	for lag := 1; lag <= 4; lag++ {
		if meanStep(piece, lag, 1) < threshold.SignalProseStep {
			return false
		}
	}
	return bytes.Count(piece, []byte(" ")) > len(piece)/threshold.SignalProseWord
}

// disorder is how near some bytes come to being as even and as unrelated as compressed or encrypted ones. Even loud
// hiss is not noise in this sense, since it favours small values.
type disorder uint8

const (
	orderly disorder = iota
	nearNoise
	noise
)

func disorderOf(piece []byte, m Model) disorder {
	size, lag := (m.Bits+7)/8, min(m.unitBytes(), 32)
	step := 64 // as between random bytes
	for lane := range size {
		step = min(step, meanStep(piece[lane:min(len(piece), size*threshold.SignalNoiseBytes/2)], lag, size))
		if step < threshold.SignalNearNoiseStep {
			return orderly
		}
	}
	var counts [256]uint16
	pairs := 0
	for _, b := range piece {
		pairs += int(counts[b])
		counts[b]++
	}
	even := len(piece) * (len(piece) - 1) / 2 / 256
	switch {
	case pairs > threshold.SignalOrderlyPairs*even:
		return orderly
	case pairs > even*threshold.SignalNoisePairs/8 || step < threshold.SignalNoiseStep:
		return nearNoise
	}
	return noise
}

// meanStep is the mean distance from every so many bytes to the one lag further on. It is taken on a circle, which
// suits both signed and unsigned samples.
func meanStep(data []byte, lag, every int) int {
	sum, n := 0, 0
	for i := lag; i < len(data); i, n = i+every, n+1 {
		d := int(int8(data[i] - data[i-lag]))
		sum += max(d, -d)
	}
	return sum / n
}

// maxText is how much of the end of a text BreaksText reads.
const maxText = 1 << 20

// BreaksText reports that a stretch which starts as text holds something else from a sector boundary on: control
// codes, zeros in the middle of a word, or text that does not end. The stretch must be all there.
func BreaksText(content core.Content, stretch core.Run) bool {
	start := max(stretch.Offset, stretch.End()-maxText)
	data := content.Bytes(start, int(stretch.End()-start))
	first := int(-start & (sector - 1))
	for i, b := range data {
		switch {
		case b == 0 && i < first: // some writers leave stale bytes after the end
			return false
		case b == 0:
			return (i-first)%sector == 0 && len(data)-i > 2 || !zeros.covers(data[i:])
		case texture.Controls(data[i:i+1]) > 0:
			return i >= first
		}
	}
	// Without a final zero only XML is whole, if it ends in a tag.
	return first < len(data) && !bytes.HasSuffix(bytes.TrimSpace(data), []byte(">"))
}

// BreaksPadding reports that a stretch which repeats one byte up to a sector boundary stops doing so right there.
// The stretch must be all there.
func BreaksPadding(content core.Content, stretch core.Run) bool {
	first := texture.LastBoundary(stretch.Offset+threshold.SignalBlankBytes) + sector
	for boundary := first; boundary < stretch.End(); boundary += sector {
		size := min(threshold.SignalPaddingReach, boundary-stretch.Offset)
		before := content.Bytes(boundary-size, int(size))
		after := content.Bytes(boundary, int(min(threshold.SignalBlankBytes, stretch.End()-boundary)))
		if !texture.Uniform(before) {
			return false
		}
		if bytes.Count(after, before[:1]) < len(after) {
			return true
		}
	}
	return false
}
