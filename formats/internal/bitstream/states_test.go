package bitstream

import (
	"math"
	"testing"
)

// rareShare is the probability of the rarer bin in a state. The states step from 0.5 to 0.01875 by a constant factor.
func rareShare(state float64) float64 { return 0.5 * math.Pow(0.01875/0.5, state/63) }

func TestEachRangeIsTheRareShareOfItsQuarter(t *testing.T) {
	for i, got := range rangeTabLPS[:4*63] {
		state, quarter := i/4, i%4
		want := rareShare(float64(state)) * float64(288+64*quarter)
		if quarter == 0 {
			want = min(want, 128)
		}
		if math.Abs(float64(got)-want) > 1 {
			t.Errorf("state %d, quarter %d has the range %d, want about %.1f", state, quarter, got, want)
		}
	}
}

func TestARareBinLeadsToTheStateOfItsNewShare(t *testing.T) {
	factor := rareShare(1) / rareShare(0)
	for state, next := range transIdxLPS[:63] {
		want := min(factor*rareShare(float64(state))+1-factor, 0.5)
		if want > rareShare(float64(next)-1) || want < rareShare(float64(next)+1) {
			t.Errorf("state %d leads to %d, whose share is not near %.3f", state, next, want)
		}
	}
}
