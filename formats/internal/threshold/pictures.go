package threshold

// PNG.
const (
	// PNGTyingBytes is the least compressed image data before a join that ties it. Fewer bytes may well be the same in
	// another picture. Chosen, not measured.
	PNGTyingBytes = 32
	// PNGCRCOnlyTries bounds the layouts tried for a chunk that only its CRC vouches for. Where the true one is lost, each
	// way of solving then meets a false one less than once in 4,096 chunks.
	PNGCRCOnlyTries = 1 << 20
	// PNGConvincingOdds, in bits, is what a layout that satisfies a CRC needs to be proposed without being inflated first,
	// and what it counts for once it has inflated. Chosen, not measured.
	PNGConvincingOdds = 10
)

// GIF.
const (
	// GIFConfirmingBits is the evidence that a run must show if nothing checks its first bytes. It is more than a block
	// terminator and a trailer give. Chosen, not measured.
	GIFConfirmingBits = 24
	// GIFFrameMargin is how many bytes at either end of a frame's data may be the same in any frame, so that a join there
	// counts as one between frames. Chosen, not measured.
	GIFFrameMargin = 4
	// GIFLikenessBits is how much a frame must resemble the one before it to tie a join between them. It is the margin that
	// the engine asks of a join over its rivals.
	GIFLikenessBits = 6
	// GIFTyingColors is the fewest colours before a join by which a colour table can be judged. Chosen, not measured.
	GIFTyingColors = 8
	// GIFNearShare is how often a pixel's neighbour must have one of the colours nearest to its own, for the table before a
	// join to suit the pixels after it. Chosen, not measured.
	GIFNearShare = 0.2
	// GIFNearColors is how many colours count as the nearest. Chosen, not measured.
	GIFNearColors = 4
	// GIFLeastPairs is the fewest pairs of neighbours from which that share is believed. Chosen, not measured.
	GIFLeastPairs = 32
	// GIFTailBits is the most that may follow a frame's last pixel: a Clear code, End of Information and some padding.
	// Chosen, not measured.
	GIFTailBits = 56
	// GIFXMPMismatches is how many bytes of the fixed trailer of XMP data may be wrong. One does not trouble readers, and
	// foreign data makes many. Chosen, not measured.
	GIFXMPMismatches = 1
)

// BMP.
const (
	// BMPPaddingBytes is how much longer than its parts a file may be, and its pixel data than what decodes. Photoshop adds
	// two bytes. Chosen, not measured.
	BMPPaddingBytes = 4
)
