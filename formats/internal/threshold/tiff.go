package threshold

// TIFF and camera raw files.
const (
	// TIFFPaddingBytes is how many bytes of a strip may follow its coded data: enough to fill a word. Chosen, not measured.
	TIFFPaddingBytes = 3

	// TIFFFillBits is how many bits may follow the samples of lossless JPEG. The standard fills up a byte, and this allows
	// for an encoder that fills up a word. Chosen, not measured.
	TIFFFillBits = 31

	// TIFFResolutionRatio is the factor by which a picture's two resolutions may differ. Beyond it they are taken for
	// foreign data. Chosen, not measured.
	TIFFResolutionRatio = 4
)
