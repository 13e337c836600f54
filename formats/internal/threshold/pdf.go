package threshold

// PDF.
const (
	// PDFUncheckedBytes is the stretch of a stream or string without a check that keeps a file PROMISING. It is the block
	// of most file systems. A foreign block over anything shorter reaches the syntax beside it.
	PDFUncheckedBytes = 4096

	// PDFFirstRunStreams is how many streams make the offsets of the first run its own, if nothing else ties it to the
	// second. Two files of one kind often agree in one length. Chosen, not measured.
	PDFFirstRunStreams = 2

	// PDFPictureFit is the score that a JPEG stream must gain after each join, since foreign blocks too often decode to
	// the right count. Chosen, not measured.
	PDFPictureFit = 12

	// PDFPictureHorizon is how many bytes after the join it has for that. Later ones say little about the join. Chosen,
	// not measured.
	PDFPictureHorizon = 8 << 10

	// PDFPictureDip is how far the score of a JPEG stream with joins may fall below its peak. A true picture can change
	// abruptly too, so shallow dips must pass. Chosen, not measured.
	PDFPictureDip = 48

	// PDFTextBytes is how much text shows that an unfiltered stream is text, which must then stay so. It is also how far
	// into a checked stream the first join must lie for that stream to tie the first run. Chosen, not measured.
	PDFTextBytes = 48

	// PDFCipherVariety is the least number of different bytes in a sample of 256 of an encrypted stream. Random bytes
	// have about 162, and fewer than this once in 2^60.
	PDFCipherVariety = 110

	// PDFNoiseVariety is the number of different bytes in such a sample at which a stream of text holds foreign data. It
	// is more than text has, even with strings of glyph numbers. Chosen, not measured.
	PDFNoiseVariety = 144

	// PDFTextControls is how many control characters such a sample of text may have outside its strings, where noise
	// has about 27. Chosen, not measured.
	PDFTextControls = 4

	// PDFSpaceZeros is how many zeros in a row may lie outside strings and streams. NUL is white space, but a run of it
	// is a wiped sector. Chosen, not measured.
	PDFSpaceZeros = 32

	// PDFLZWZeros is how many zeros in a row LZW data may hold. An encoder codes a run with ever longer strings, never as
	// the literal again and again. Chosen, not measured.
	PDFLZWZeros = 64

	// PDFLateLZWCodes is how many codes an LZW encoder may write before it clears a full table. A foreign sector passes
	// only by keeping the table full, so a stream with more counts as unchecked. Chosen, not measured.
	PDFLateLZWCodes = 2
)
