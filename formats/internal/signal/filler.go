package signal

import (
	"bytes"

	"sherd/formats/internal/texture"
)

// filler is a kind of content that shows in the bytes alone, whatever they should mean.
type filler uint8

const (
	noFiller filler = iota
	zeros
	ones
	text
)

// Shorter pieces than these tell nothing.
const leastBlank, leastText, leastNoise = 4, 64, 256

func (f filler) sign() string {
	return [...]string{zeros: "zeros start", ones: "erased bytes start", text: "text starts"}[f]
}

func fillerOf(piece []byte) filler {
	switch {
	case len(piece) < leastBlank:
	case zeros.covers(piece):
		return zeros
	case ones.covers(piece):
		return ones
	case len(piece) >= leastText && text.covers(piece) && isProse(piece):
		return text
	}
	return noFiller
}

func (f filler) covers(data []byte) bool {
	if f != text {
		value := [...]byte{zeros: 0, ones: 0xff}[f]
		return f != noFiller && data[0] == value && texture.Uniform(data)
	}
	return texture.ASCII(data)
}

// isProse tells text from dark pixels, which are printable too but lie close to their neighbours.
func isProse(piece []byte) bool {
	const leastStep = 14
	for lag := 1; lag <= 4; lag++ {
		if meanStep(piece, lag, 1) < leastStep {
			return false
		}
	}
	return bytes.Count(piece, []byte(" ")) > len(piece)/16
}

// disorder is how near some bytes come to being as even and as unrelated as compressed or encrypted ones. Even loud
// hiss is not noise in this sense, since it favours small values.
type disorder uint8

const (
	orderly disorder = iota
	murky
	noise
)

func disorderOf(piece []byte, m Model) disorder {
	const murkyStep, noiseStep = 40, 52 // of 64 between random bytes
	size, lag, step := (m.Bits+7)/8, min(m.unitBytes(), 32), 64
	for lane := range size {
		step = min(step, meanStep(piece[lane:min(len(piece), size*leastNoise/2)], lag, size))
		if step < murkyStep {
			return orderly
		}
	}
	var counts [256]uint16
	pairs := 0
	for _, b := range piece {
		pairs += int(counts[b])
		counts[b]++
	}
	switch even := len(piece) * (len(piece) - 1) / 2 / 256; {
	case pairs > 2*even:
		return orderly
	case pairs > even*9/8 || step < noiseStep:
		return murky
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
