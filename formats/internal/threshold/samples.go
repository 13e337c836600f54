package threshold

// What is asked of the samples of sound and video in ISO media, Matroska and MPEG program streams.
const (
	// SampleUncheckedBytes is the length from which a stretch of undecoded samples casts a doubt. It is the block of most
	// file systems, and so the least that a later file overwrites. Chosen, not measured.
	SampleUncheckedBytes = 4096
	// SampleWeakBits is what weak checks, such as sync words, must add up to before they end such a stretch. Foreign data
	// passes them once in 65,536 tries. Chosen, not measured.
	SampleWeakBits = 16
	// SampleTextBytes is the shortest piece of a coded sample that can be called text. A few coded bytes may all be
	// printable by chance. Chosen, not measured.
	SampleTextBytes = 24
	// SampleTextVariety is how many different characters such text has at least, since a flat picture can code to one
	// printable byte over and over. Chosen, not measured.
	SampleTextVariety = 10
	// SampleStuffedSectors is how many sectors in a row, each with a zero after its first 0xFF, show JPEG data in a sample
	// of another codec. Other coded data does that in one sector of 256. Chosen, not measured.
	SampleStuffedSectors = 12
	// SampleAlignment is the number of zeros after a slice from which a sector must not start in them. Android phones fill
	// each frame to a multiple of it.
	SampleAlignment = 16
	// SampleBannerEnd is how soon after a sector boundary an encoder's banner must not break off, since foreign data may
	// start with a few printable bytes. Chosen, not measured.
	SampleBannerEnd = 16
	// MPEG4TrailingBits is how much may follow a picture of MPEG-4 Visual: its stuffing, and a byte that some encoders add.
	MPEG4TrailingBits = 16
	// MPEG4OtherBytes is the most that a decoded frame holds beside its pictures, such as headers and an encoder's name.
	// It is less than a sector. Chosen, not measured.
	MPEG4OtherBytes = 384
	// MKVEarlyEnd is the offset before which an unchecked Matroska element casts no doubt, which spares the tables of
	// Vorbis. What ends before it shares each of its 4 KiB blocks with an element's header. Chosen, not measured.
	MKVEarlyEnd = 8 << 10
)

// What shows that an MPEG program stream has its true start and end.
const (
	// MPEGLateStart is the first clock, in seconds, from which a file may have lost its start, so that its time code must
	// count from zero. Muxers start near zero unless they are told an offset. Chosen, not measured.
	MPEGLateStart = 1
	// MPEGFirstVideoWithin is how soon the video of such a file must start. It is ample for the packs of sound, padding
	// and navigation that can come before. Chosen, not measured.
	MPEGFirstVideoWithin = 64 << 10
	// MPEGClockStep is the most seconds between two packs of one file. The standard allows 0.7, and muxers exceed that.
	// Chosen, not measured.
	MPEGClockStep = 60
	// MPEGShortGroup is how many pictures a group may lack, against the shortest before it, without passing for the last
	// of its film. Chosen, not measured.
	MPEGShortGroup = 2
	// MPEGPaddingHeader is how many bytes of a padding packet may be other than fill, since muxers differ in the header
	// that they put there. Chosen, not measured.
	MPEGPaddingHeader = 16
)
