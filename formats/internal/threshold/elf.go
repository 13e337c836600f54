package threshold

// ELF.
const (
	// ELFNoisePairs is the most pairs of equal bytes in a sector that is taken for noise, which in code raises a doubt.
	// Uniform bytes give 511, give or take 23. Machine code gives well over a thousand.
	ELFNoisePairs = 800

	// ELFPaddingValues is how many different bytes a sector between sections may hold without a doubt. Linkers leave zeros
	// there, or repeat a trap instruction. Chosen, not measured.
	ELFPaddingValues = 16

	// ELFOddEndings is how many functions in a row may end in no return, jump or trap, as a few real ones do. Chosen, not measured.
	ELFOddEndings = 4

	// ELFStrayCalls is how many calls in a row, within ELFStrayCallBytes of code, may lead to no function's start. It allows
	// for bytes that only read as calls, in functions that cannot be decoded. Chosen, not measured.
	ELFStrayCalls, ELFStrayCallBytes = 10, 4096

	// ELFStringMisses references into the middle of strings make a stretch of constants foreign, if there are more than
	// ELFMissesPerHit for each to a string's start. The linker's merging of suffixes leaves a few. Chosen, not measured.
	ELFStringMisses, ELFMissesPerHit = 24, 4

	// ELFTableMargin is how many bytes of one strictly checked table confirm a join, if they lie on each side of it: as
	// many as the largest entry has. Chosen, not measured.
	ELFTableMargin = 64

	// ELFBlockBits of cross-references confirm a block in its place, if they are also ELFBlockRatio times those against it.
	// Some are against a true block, since constants can read as instructions. Chosen, not measured.
	ELFBlockBits, ELFBlockRatio = 16, 4

	// ELFSectorBits is what the sector next to a join must have for it, less twice what it has against it, in case the
	// disk was cut finer than the joins suggest. Chosen, not measured.
	ELFSectorBits = 2.5

	// ELFStretchBits is how much the cross-references may have against a stretch of a reassembled file. Each sector is
	// forgiven ELFForgivenBits, so that a long table of odd constants does not add up. Chosen, not measured.
	ELFStretchBits, ELFForgivenBits = 48, 2

	// ELFMarginBits is by how much a layout must beat every other with different bytes. Chosen, not measured.
	ELFMarginBits = 12
)
