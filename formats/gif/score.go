package gif

import (
	"math"
	"math/bits"
)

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
