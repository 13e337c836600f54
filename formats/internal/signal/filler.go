package signal

import (
	"bytes"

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

func (f filler) sign() string {
	return [...]string{zeros: "zeros start", ones: "erased bytes start", text: "text starts"}[f]
}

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
