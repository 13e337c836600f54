package threshold

// WAV, AVI and WebP.
const (
	// RIFFExifRatio bounds both terms of an Exif ratio that vouches for the sector it lies in. Resolutions and exposures
	// are small numbers, and few foreign ones are. Chosen, not measured.
	RIFFExifRatio = 1 << 16

	// WAVStepGrowth is the most by which a channel's step may grow in the last two ADPCM blocks, in about eighths of a bit.
	// It is the range of the step, with some room for sound that clips. Chosen, not measured.
	WAVStepGrowth = 128

	// AVISyncDrift is by how many bytes a sync word may miss its place and still vouch for a chunk of sound. Padding and a
	// rounded rate move it so far. Chosen, not measured.
	AVISyncDrift = 2

	// WebPGrain is how well, in standard deviations, the cost of a lossless picture's pixels must agree with the rows above
	// in each block of the file. Foreign data reaches it once in 700 tries. Of 1,050 photographs with 4 to 12 KiB replaced,
	// 264 still decoded and it doubted all of those. It also doubted 2 of 24 true screenshots and drawings.
	WebPGrain = 3

	// WebPGrainBlock is the size of those blocks: that of most file systems, and so the least that a later file overwrites.
	WebPGrainBlock = 4096

	// WebPFlushBytes is how many zeros may follow a partition of a lossy picture, as encoders flush their coder. Chosen,
	// not measured.
	WebPFlushBytes = 5

	// WebPPaddingBits is the number of zero bits after a lossless picture that is too many. Old encoders add a few.
	// Chosen, not measured.
	WebPPaddingBits = 32
)
