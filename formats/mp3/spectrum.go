package mp3

import (
	"math"

	"sherd/formats/internal/threshold"
)

// features sketch the spectrum of a frame from its side information alone: the step size, the levels of the low and
// middle regions, and the width of the big values. Levels are in units of global_gain, which are 1.5 dB.
type features [4]float64

// tableLevels is the level of the largest value that each Huffman table can code.
var tableLevels = func() (levels [32]float64) {
	largest := [16]int{0, 1, 2, 2, 0, 3, 3, 5, 5, 5, 7, 7, 7, 15, 0, 15}
	for table := range levels {
		value := largest[min(table, 15)] + 1<<linbits[table] - 1
		levels[table] = 16.0 / 3 * math.Log2(float64(value)+0.5)
	}
	return levels
}()

func featuresOf(side *sideInfo) (f features) {
	const pairsPerUnit = 8
	for _, g := range side.granules[:side.count] {
		gain := float64(g.globalGain)
		low, middle := gain+tableLevels[g.tableSelect[0]], gain+tableLevels[g.tableSelect[1]]
		for i, value := range (features{gain, low, middle, float64(g.bigValues) / pairsPerUnit}) {
			f[i] += value / float64(side.count)
		}
	}
	return f
}

// spectrum knows how far the features move from frame to frame, and how far they stray over the song.
type spectrum struct {
	last, mean   features
	step, spread features // mean absolute differences from those two
	frames       int
}

func (s *spectrum) learn(now features) {
	const stepMemory, songMemory = 32, 1024
	for i, value := range now {
		if s.frames > 0 {
			s.step[i] += (math.Abs(value-s.last[i]) - s.step[i]) / float64(min(s.frames, stepMemory))
			s.spread[i] += (math.Abs(value-s.mean[i]) - s.spread[i]) / float64(min(s.frames, songMemory))
		}
		s.mean[i] += (value - s.mean[i]) / float64(min(s.frames+1, songMemory))
	}
	s.last = now
	s.frames++
}

// score compares a step from the last frame with a draw from anywhere in the song, by Laplace densities.
func (s *spectrum) score(now features) float64 {
	const (
		leastScale = 0.5
		// overlap allows for the features moving together.
		overlap = 2
		// attack is the share of frames that owe nothing to the one before.
		attack   = 0.1
		mostBits = 4
	)
	if s.frames < threshold.MP3SureFrames {
		return 0
	}
	var nats float64
	for i, value := range now {
		near, far := s.step[i]+leastScale, s.spread[i]+leastScale
		nats += math.Log(far/near) - math.Abs(value-s.last[i])/near + math.Abs(value-s.mean[i])/far
	}
	return min(mostBits, math.Log2(attack+(1-attack)*math.Exp(nats/overlap)))
}
