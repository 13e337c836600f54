package threshold

// MP3.
const (
	// MP3SureFrames in a row are more than noise or a table of numbers will pass for. A shorter stream without totals is
	// in doubt. Chosen, not measured.
	MP3SureFrames = 8

	// MP3FramesPerRestart is the number of frames, at least, for each that finds the bit reservoir empty, in a stream
	// whose start is believed only because its first frame does. Chosen, not measured.
	MP3FramesPerRestart = 100

	// MP3HabitualMisfits is the least number of granules that do not decode to their length for which the encoder is to
	// blame: damage that wide would have hit a header. Fewer raise a doubt. Chosen, not measured.
	MP3HabitualMisfits = 64

	// MP3FitsPerMisfit is the number of granules that do decode, for each of those, from which they are too rare to be the
	// encoder's habit. Chosen, not measured.
	MP3FitsPerMisfit = 8

	// MP3Splices is the number of breaks in the bit reservoir beyond which they are the encoder's habit. Up to that they
	// look like lost frames, and raise a doubt. Chosen, not measured.
	MP3Splices = 4

	// MP3FillerBytes of a gap in the reservoir, and an eighth of its length, may be the encoder's name rather than a pattern.
	// A gap with more holds data, and is such a break. Chosen, not measured.
	MP3FillerBytes = 24

	// MP3UncheckedBytes is the size from which an item of a tag that nothing checks keeps the file PROMISING. The notes
	// that players and editors leave are smaller. Chosen, not measured.
	MP3UncheckedBytes = 64 << 10

	// MP3ReservoirRepeats is how often the last 32 frames may have started their main data at the same distance as the
	// frame after a join, if that is to confirm the join. A full or empty reservoir repeats in any song. Chosen, not measured.
	MP3ReservoirRepeats = 2

	// MP3PaddingBytes equal bytes on each side of a join show padding, which any song of the encoder has, and which
	// confirms nothing. Coded sound hardly ever repeats one byte so often. Chosen, not measured.
	MP3PaddingBytes = 32

	// MP3LastBytes is how much of the last frame must follow a join for the music CRC to confirm it. Many blocks start
	// with the same few bytes, and a wrong one would hide a closing tag. Chosen, not measured.
	MP3LastBytes = 4
)

// What shows that the last frame of an MP3 stream is whole, if there is neither a music CRC nor a closing tag. A stream
// that is cut off at a sector boundary also ends in a frame with a good header. Any one sign is enough.
const (
	// MP3AncillaryBytes of alternating bits at the very end are a sign, since encoders fill frames with those. Chosen, not
	// measured.
	MP3AncillaryBytes = 4

	// MP3PaddingAcross bytes of other padding before the last sector boundary, which goes on to the end, are a sign.
	// Chosen, not measured.
	MP3PaddingAcross = 8

	// MP3PaddingOverrun more bytes of the same value after the frame show that neither kind stops with it. Chosen, not measured.
	MP3PaddingOverrun = 4

	// MP3GapMargin is by how many bytes that padding must exceed the stream's widest gap to show that no frame followed:
	// its main data would have started before the boundary. Chosen, not measured.
	MP3GapMargin = 16

	// MP3SlackZeros, at the least, right after a closed frame are a sign: the slack starts just where the frame ends.
	// Chosen, not measured.
	MP3SlackZeros = 8

	// MP3ClosedBytes is the number of bytes that are neither main data nor padding under which a frame counts as closed for
	// that. Chosen, not measured.
	MP3ClosedBytes = 4

	// MP3LastGranules that reach into the last sector and decode are a sign. Chosen, not measured.
	MP3LastGranules = 3

	// MP3GranuleBits of a granule must lie in that sector for it to count: fewer can decode by chance. Chosen, not measured.
	MP3GranuleBits = 64

	// MP3OpenBytes is the number of bytes that are neither main data nor padding from which those granules are no sign.
	// Chosen, not measured.
	MP3OpenBytes = 16
)

// Ogg and FLAC.
const (
	// OggGuessableSerials bounds the serial numbers that encoders count up to or are told, rather than draw at random.
	// Files can share those, so they tie no join. Chosen, not measured.
	OggGuessableSerials = 1 << 16

	// OggLeastOdds is how unlikely, in bits, a chance match of a page's CRC-32 must be after all the layouts that were
	// tried: about one in 8,000. Chosen, not measured.
	OggLeastOdds = 13

	// FLACTitleBytes is the length up to which a comment need not be UTF-8, since old taggers write titles in other
	// encodings. A longer one that is not makes its block count as unchecked. Chosen, not measured.
	FLACTitleBytes = 1024
)
