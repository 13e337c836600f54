package threshold

// JPEG.
const (
	// JPEGStrayBytes is how many bytes that belong to nothing may precede a marker. T.81 allows none, but some encoders
	// flush a whole machine word or miscount a segment. Chosen, not measured.
	JPEGStrayBytes = 16

	// JPEGGapBytes is the most that may lie unexplained before a trailing part. Cameras align parts, and nothing vouches
	// for what they leave between. Chosen, not measured.
	JPEGGapBytes = 1 << 20

	// JPEGUncheckedBytes is the size, a usual cluster, from which appended data that nothing checks keeps a file PROMISING.
	JPEGUncheckedBytes = 4096

	// JPEGControlBytes is how many control characters an XMP packet may hold without a doubt. Writers do leave a few,
	// and a sector of noise has about 58.
	JPEGControlBytes = 24

	// JPEGNarrowBand is the most coefficients in a scan for which a sector of zeros raises no doubt. Zeros may decode to
	// one value in every place, which only a narrow band of a real picture shows. Chosen, not measured.
	JPEGNarrowBand = 4

	// JPEGTyingBytes is the least entropy-coded data that ties the two sides of a join. Fewer bytes may well be the same
	// in another picture. Chosen, not measured.
	JPEGTyingBytes = 32

	// JPEGThumbnailLikeness is how well the edges of a thumbnail must correlate with those of the picture, to tie a join in
	// the header. Cameras' own thumbnails were seen to reach 0.93 or more, and those of retouched copies 0.85 at most.
	JPEGThumbnailLikeness = 0.9

	// JPEGRefutingBits is how far the evidence on a join may fall below zero before the block after it is refused. A true
	// block is then about 8,000 times less likely than a foreign one. Chosen, not measured.
	JPEGRefutingBits = 13

	// JPEGShiftDeviations is by how many standard deviations of the earlier rows the brightness or colour of the row
	// after a join must be off to raise a doubt. Another shot of the scene is off by a steady step. Chosen, not measured.
	JPEGShiftDeviations = 2.6
	// JPEGShiftPrior is the variance of those rows that is assumed before any has been seen. Chosen, not measured.
	JPEGShiftPrior = 0.03
	// JPEGShiftFloor, divided by the blocks in the row, is added to it, since a short row says little. Chosen, not measured.
	JPEGShiftFloor = 0.08
)
