package signal

import "sherd/formats/internal/threshold"

// rule says when a break on a boundary is suspect. Strengths are in bits.
type rule struct {
	// floor is the least strength of a break.
	floor float32
	// chance is how many like it may be expected on a boundary, for a break of the least strength. It doubles
	// slope times with each further bit.
	chance, slope float32
}

const (
	gradesPerBit = 8
	grades       = 16 * gradesPerBit
)

// tally holds, for each strength, how many of the breaks so far would be expected on a boundary by chance. Only
// earlier breaks excuse a later one, since what follows a cut says nothing about the file.
type tally [grades]float32

func grade(strength float32) int { return min(max(int(strength*gradesPerBit), 0), grades-1) }

// add enters a break that can be placed to within so many bytes.
func (t *tally) add(strength float32, blur int) { t[grade(strength)] += min(float32(blur)/sector, 1) }

// explains reports whether a break, once added, may lie on a boundary by chance.
func (t *tally) explains(r rule, strength float32) bool {
	var expected float32
	for _, share := range t[grade(strength-threshold.SignalLikeBits):] {
		expected += share
	}
	return expected > r.chance*exp2(min(r.slope*(strength-r.floor), 8))
}
