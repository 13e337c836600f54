package gif

import (
	"math"
	"math/bits"

	"sherd/formats/internal/bitstream"
)

const (
	// seamPixels is the most pixels of a block that are compared with those before it.
	seamPixels = 768
	// learnedPixels is the length of the stretches that the model learns from.
	learnedPixels = 48
	// memory is about how many pixels the model remembers, so that it follows a picture that changes.
	memory = 16 << 10

	distanceBins = 8
	// A context is how well the pixel to the left matched, and whether the row above has an edge here.
	contexts = 4 * 2
	// An outcome is how well a pixel matches the one above, and whether its own row has an edge here.
	outcomes = distanceBins * 2
)

// matches counts how pixels compare with the row above.
type matches [contexts][outcomes]int32

// add compares a stretch with as many pixels from another position.
func (m *matches) add(p *picture, s stretch, above int) {
	var left, aboveLeft byte
	leftBin := 0
	for i := range s.length {
		here, over := p.at(s.start+i), p.at(above+i)
		bin := 0
		if d := distance(&p.palette[here], &p.palette[over]); d > 0 {
			bin = min(bits.Len(uint(d>>3))+1, distanceBins-1)
		}
		if i > 0 {
			context := min((leftBin+1)/2, 3)*2 + bitstream.Bit(over != aboveLeft)
			m[context][bin*2+bitstream.Bit(here != left)]++
		}
		left, aboveLeft, leftBin = here, over, bin
	}
}

// pooled returns the counts regardless of context.
func (m *matches) pooled() *[outcomes]int32 {
	var sums [outcomes]int32
	for context := range m {
		for outcome, count := range m[context] {
			sums[outcome] += count
		}
	}
	return &sums
}

// rowModel knows how this file's rows match the rows above them, and how they match when they are displaced sideways.
// The displaced rows stand for the most deceptive foreign data: the right colours and textures in the wrong place.
type rowModel struct {
	aligned, displaced matches
	pixels             int
}

// learn takes about budget pixels, spread over those from a position on.
func (m *rowModel) learn(p *picture, from, budget int) {
	end := p.decoded()
	stride := max((end-from)/(budget/learnedPixels+1), learnedPixels)
	for position := from; position < end; position += stride {
		s := p.stretchAt(position, min(learnedPixels, p.width/2))
		if s.above < 0 || s.length < 2 {
			continue
		}
		rowAbove := s.above - position%p.width
		m.aligned.add(p, s, s.above)
		m.displaced.add(p, s, rowAbove+int(scramble(uint32(position))>>8)%(p.width-s.length+1))
		m.pixels += s.length
		if m.pixels > memory {
			m.forgetHalf()
		}
	}
}

func (m *rowModel) forgetHalf() {
	m.pixels /= 2
	for context := range contexts {
		for outcome := range outcomes {
			m.aligned[context][outcome] /= 2
			m.displaced[context][outcome] /= 2
		}
	}
}

// seam returns the evidence in the pixels from a boundary on whose neighbours above lie before it. Later pixels
// say nothing about the boundary, since any piece of any picture agrees with itself.
func (m *rowModel) seam(p *picture, boundary int) float64 {
	var seen matches
	for position, end := boundary, min(boundary+seamPixels, p.decoded()); position < end; {
		s := p.stretchAt(position, end-position)
		position += s.length
		if s.above >= 0 {
			s.length = min(s.length, boundary-s.above)
			seen.add(p, s, s.above)
		}
	}
	evidence := 0.0
	for context := range seen {
		evidence += likelihoodRatio(&seen[context], &m.aligned[context], &m.displaced[context])
	}
	// Each pixel is judged by the one before it, so a row that is wrong throughout can pass for one long edge.
	return min(evidence, max(likelihoodRatio(seen.pooled(), m.aligned.pooled(), m.displaced.pooled()), 0))
}

// likelihoodRatio weighs counts under two histograms. Both are drawn towards their mean, so that a context with
// little history says little.
func likelihoodRatio(seen, aligned, displaced *[outcomes]int32) (evidence float64) {
	const shrinkage = 32
	var allAligned, allDisplaced float64
	for outcome := range outcomes {
		allAligned += float64(aligned[outcome])
		allDisplaced += float64(displaced[outcome])
	}
	for outcome, count := range seen {
		a, d := float64(aligned[outcome]), float64(displaced[outcome])
		if count == 0 || a+d == 0 {
			continue
		}
		prior := shrinkage * (a + d) / (allAligned + allDisplaced)
		evidence += float64(count) * math.Log2((a+prior+1)/(allAligned+shrinkage)*(allDisplaced+shrinkage)/(d+prior+1))
	}
	return evidence
}
