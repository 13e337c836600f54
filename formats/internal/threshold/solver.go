package threshold

// The scores of the moves that formats propose, and the bounds of their checks for rivals.
const (
	// ZIPStoredGuesses bounds the layouts of stored data that one pass of a search holds against a CRC-32, which is all
	// that vouches for them. A wrong one then passes in about one in 8,000 hopeless searches. Chosen, not measured.
	ZIPStoredGuesses = 1 << 19
	// ZIPMoveOdds is the score in bits of a ZIP move: the 32 of a member's CRC, less the 19 of ZIPStoredGuesses.
	ZIPMoveOdds = 13
	// GzipMoveOdds is the score in bits of a gzip move: that of the CRC-32 or block header that confirms it, less the
	// guesses that it can have taken. Chosen, not measured.
	GzipMoveOdds = 13
	// BoxMoveOdds is the score in bits of a move in MP4, HEIF or CR3: that of an anchor and the checks before it, less
	// the guesses that it took. Chosen, not measured.
	BoxMoveOdds = 13
	// PDFMoveOdds is the score in bits of a PDF move, whose objects lie at just the offsets that the file gives for them.
	// Chosen, not measured.
	PDFMoveOdds = 24
	// PackedMoveOdds is the score in bits of a move in 7z or RAR: the 32 of a CRC, less the most tries that it can have
	// taken. Chosen, not measured.
	PackedMoveOdds = 16

	// PDFTwinBytesBefore is how many bytes before the first object after a join another run must share, at the same
	// offset, to be a twin's, which keeps the file PROMISING. An object's number and offset alone agree by chance.
	// Chosen, not measured.
	PDFTwinBytesBefore = 128
	// PDFTwinEndBytes is how many of the file's last bytes that run must share to be a mere copy, which casts no doubt.
	// They usually hold the trailer, and so the file's ID. Chosen, not measured.
	PDFTwinEndBytes = 256
)
