package mp3

import (
	"math"

	"sherd/formats/internal/threshold"
)

// boundary is the block boundary that is being scored.
type boundary struct {
	at int64
	// open marks a join that later bytes can still speak of.
	open bool
	// before is the guide's score when it came to the boundary.
	before float64
	// slot is its place among the slots, once placed.
	slot   int64
	placed bool
	// sawHeader and sawBegin say that a header, and a main_data_begin, have been seen after it.
	sawHeader, sawBegin bool
}

// habits counts what this encoder does, so that a check is worth only as much as the stream has kept to it.
type habits struct {
	granules, misfits int // across boundaries
	gaps              int // frames that do not start their main data where the last one ended
	bitrateIndex      int
	variable          bool
}

// share is the log2 of the chance of an event that came so many times in so many tries.
func share(times, tries int) float64 {
	const unseen = 1.0 / 1024
	return math.Log2((float64(times) + unseen) / (float64(tries) + 1))
}

// weighFrame scores the parts of the current frame that have come in, of which there may be only a few bytes.
func (g *guide) weighFrame(h header, frame []byte) {
	s, b := &g.stream, &g.boundary
	slotAt := g.at + int64(h.slotStart())
	if !b.placed && b.at <= g.at+int64(h.frameSize()) {
		b.slot, b.placed = g.slots+max(0, b.at-slotAt), true
	}
	if !b.sawHeader && g.at+headerSize > b.at {
		b.sawHeader = true
		g.total += g.phaseBits(h)
	}
	if len(frame) < h.slotStart() || s.frames == 0 {
		return
	}
	var side sideInfo
	if side.read(h, frame) != "" || !s.reservoir.admits(&side, h.slotSize()) {
		g.contradict(0, math.MaxInt32)
		return
	}
	if g.weighed == 0 {
		g.weighSideInfo(h, &side)
		g.weighed++
	}
	g.weighGranules(h, &side, frame[h.slotStart():])
}

// phaseBits is the worth of a header in its place. Any stream has one at one offset in a frame's length, and songs of
// one constant bit rate are also in phase wherever they are equally far from their starts.
func (g *guide) phaseBits(h header) float64 {
	const equallyFar = 1.0 / 64
	chance := 1 / float64(h.frameSize())
	if !g.habits.variable {
		chance += equallyFar
	}
	return -math.Log2(chance)
}

func (g *guide) weighSideInfo(h header, side *sideInfo) {
	const legalByChance = 2
	b, r := &g.boundary, &g.stream.reservoir
	slotAt := g.at + int64(h.slotStart())
	if g.at+headerSize < b.at && b.at < slotAt {
		g.total += legalByChance
		if h.protected() {
			g.total += float64(min(frameCRCBits, 4*(slotAt-b.at)))
		}
	}
	if h.bitrateIndex() != g.habits.bitrateIndex {
		g.habits.variable, g.habits.bitrateIndex = g.habits.bitrateIndex != 0, h.bitrateIndex()
	}
	now := featuresOf(side)
	if !b.sawBegin && slotAt-int64(h.sideInfoSize()) >= b.at {
		b.sawBegin = true
		g.weighLink(side)
		g.total += g.spectrum.score(now)
	}
	g.spectrum.learn(now)
	if side.mainDataBegin != r.free {
		g.habits.gaps++
	}
}

// weighLink scores where the first frame after the boundary starts its main data.
func (g *guide) weighLink(side *sideInfo) {
	r := &g.stream.reservoir
	gapRate := (float64(g.habits.gaps) + 0.5) / float64(r.frames+1)
	switch {
	case side.mainDataBegin == r.free:
		const anyValue, near = 1.0 / (maxMainDataBegin + 1), 16
		lately := float64(r.repeats(side, 0)) + float64(r.repeats(side, near))/(2*near+1)
		g.total += math.Log2((1 - gapRate) / (anyValue + lately/float64(len(r.begins))))
	case r.skipsData(side):
		g.contradict(r.dataGaps, r.frames)
	default:
		const admitted = 0.5 // the share of foreign frames that start late enough
		const firstGap = -3  // a quiet passage fills any reservoir
		g.total += max(firstGap, math.Log2(gapRate/admitted))
	}
}

// weighGranules decodes the granules whose side information and data do not all lie on one side of the boundary.
func (g *guide) weighGranules(h header, side *sideInfo, slot []byte) {
	b, r := &g.boundary, &g.stream.reservoir
	boundaryBit := 8 * int(b.slot-g.slots+int64(side.mainDataBegin)) // counted from the start of the main data
	sideBefore, sideAfter := g.at+int64(h.slotStart()) <= b.at, g.at+headerSize >= b.at
	if sideAfter && boundaryBit <= 0 {
		b.open = false
		return
	}
	if !b.placed || side.mainDataBegin > r.held {
		return
	}
	var data mainData
	r.gather(&data, side, slot)
	for i, end := 0, 0; i < side.count; i++ {
		granule, start := &side.granules[i], end
		end += granule.part23Length
		if end > 8*(side.mainDataBegin+len(slot)) {
			return
		}
		if i+1 < g.weighed {
			continue
		}
		g.weighed++
		if end > start && (!sideBefore || end > boundaryBit) && (!sideAfter || start < boundaryBit) {
			g.weighFit(granule.fits(h, i%h.channels(), data[:], start))
		}
		if sideAfter && end >= boundaryBit {
			b.open = false
		}
	}
}

func (g *guide) weighFit(fits bool) {
	seen := &g.habits
	if fits {
		g.total += max(0, granuleBits+share(seen.granules-seen.misfits+1, seen.granules))
	} else {
		g.contradict(seen.misfits, seen.granules)
		seen.misfits++
	}
	seen.granules++
}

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
