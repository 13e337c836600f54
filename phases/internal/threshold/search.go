package threshold

// What the search asks of a reassembled file that no checksum covers. Scores are in bits.
const (
	// JoinScore is the least that every join must score: its fit, less the cost of its place on the disk. The bar is
	// low because it is one of several, and the file must also end exactly where its format says. Chosen, not measured.
	JoinScore = 2

	// RivalMargin is how far a join must be ahead of the best free block with other bytes, and a whole file ahead of
	// another arrangement of the same length. Six bits are odds of 64 to 1. Chosen, not measured.
	RivalMargin = 6

	// ConvincingScore is the score from which the rest of the pool is not searched for a join's rivals, since an
	// unrelated block reaches it about once in 2^32 tries. In a format with lookalikes, a join is doubted if the block
	// that it passes over fits this well. Chosen, not measured.
	ConvincingScore = 32

	// DeepestDip is how far the running score may fall below an earlier peak before the data there is called foreign.
	// A true picture can change abruptly too, so shallow dips must pass. Chosen, not measured.
	DeepestDip = 48

	// ShiftBlocks is how many blocks each join is moved both ways, in search of another whole file. Such layouts share
	// nearly all their bytes with the one found, so the nearest are the likeliest to be whole too. Chosen, not measured.
	ShiftBlocks = 2
)

// How the fit of a join is taken: it is the highest running sum of the scores of the blocks after it.
const (
	// FitHorizon is how many bytes after a join can speak for it. Later blocks say that they follow each other, and
	// little about the join. Chosen, not measured.
	FitHorizon = 8 << 10

	// SettlerHorizon takes the place of FitHorizon for a guide that says when it has seen enough. JPEG's compares a
	// whole row of the picture with the row above, which can take many blocks. Chosen, not measured.
	SettlerHorizon = 96 << 10

	// RefutedScore is the running sum at which the blocks after a join have shown themselves to be foreign. Nothing
	// later counts, because foreign blocks can agree among themselves. Chosen, not measured.
	RefutedScore = -12

	// DecisiveFit is the fit at which no more blocks are read. It leaves a join above ConvincingScore whatever its
	// place on the disk costs. Chosen, not measured.
	DecisiveFit = 96
)

// SureScore is the least that a join of a PROMISING file must score to go unnamed in its doubts. Measured with
// `task bench -- -only joins -seeds 4`, on images with lost runs: 103 of 145 joins under 8 bits were wrong, and 112
// of 756 from 8 bits on, with no gain from a higher score.
const SureScore = 8
