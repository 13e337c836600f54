package threshold

// ELF.
const (
	// ELFNoisePairs is the most pairs of equal bytes in a sector that is taken for noise, which in code raises a doubt.
	// Uniform bytes give 511, give or take 23. Machine code gives well over a thousand.
	ELFNoisePairs = 800

	// ELFPaddingValues is how many different bytes a sector between sections may hold without a doubt. Linkers leave zeros
	// there, or repeat a trap instruction. Chosen, not measured.
	ELFPaddingValues = 16

	// ELFOddEndings is how many functions in a row may end in no return, jump or trap, as a few real ones do.
	// Chosen, not measured.
	ELFOddEndings = 4

	// ELFStrayCalls is how many calls in a row may lead to no function's start. It allows for bytes that only read as
	// calls, in functions that cannot be decoded. Chosen, not measured.
	ELFStrayCalls = 10
	// ELFStrayCallBytes is the stretch of code within which those calls must lie: a usual block. Chosen, not measured.
	ELFStrayCallBytes = 4096

	// ELFStringMisses is the number of references into the middle of strings that make a stretch of constants foreign.
	// The linker's merging of suffixes leaves a few. Chosen, not measured.
	ELFStringMisses = 24
	// ELFMissesPerHit is the factor by which they must outnumber the references to a string's start. Chosen, not measured.
	ELFMissesPerHit = 4

	// ELFTableMargin is how many bytes of one strictly checked table confirm a join, if they lie on each side of it: as
	// many as the largest entry has. Chosen, not measured.
	ELFTableMargin = 64

	// ELFBlockBits is what the cross-references must have for a block to confirm it in its place. Chosen, not measured.
	ELFBlockBits = 16
	// ELFBlockRatio is the factor by which that must exceed what they have against it. Some are against a true block,
	// since code is not disassembled and constants can read as instructions. Chosen, not measured.
	ELFBlockRatio = 4

	// ELFSectorBits is what the sector next to a join must have for it, less twice what it has against it, in case the
	// disk was cut finer than the joins suggest. Chosen, not measured.
	ELFSectorBits = 2.5

	// ELFStretchBits is how much the cross-references may have against a stretch of a reassembled file. Chosen, not measured.
	ELFStretchBits = 48
	// ELFForgivenBits is taken off for each sector, so that a long table of odd constants does not add up. Chosen, not measured.
	ELFForgivenBits = 2

	// ELFMarginBits is by how much a layout must beat every other with different bytes. Chosen, not measured.
	ELFMarginBits = 12
)
