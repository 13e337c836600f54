package threshold

// How bytes that no structure describes are judged by their look, in any format.
const (
	// NoiseBytes is the shortest piece that can be called compressed or encrypted. A shorter one has too few pairs of
	// bytes to count. Chosen, not measured.
	NoiseBytes = 128
	// NoisePairs is how many pairs of equal bytes such a piece may have, per 1,024 of its length squared. Random bytes
	// have 2, and code, text and tables twice as many at the least. Chosen, not measured.
	NoisePairs = 3
	// NoiseSparePairs is added to that, for the scatter of a short piece. Chosen, not measured.
	NoiseSparePairs = 16
	// UTF16OddUnits is how many NULs, unpaired surrogates and noncharacters a sector of UTF-16 text may hold, since strings
	// end in NUL. Chosen, not measured.
	UTF16OddUnits = 3
	// HoleEdge is how many bytes on each side of some sectors of zeros or text must look like neither, for those to count
	// as a hole in compressed data. A file's own padding seldom keeps to sector boundaries. Chosen, not measured.
	HoleEdge = 16
)

// What confirms the end of a file whose last sector no check reaches.
const (
	// SlackMargin is how many zeros must follow a file, and how many of its last bytes must not all be zero. Noise has two
	// zeros in a given place once in 65,536 tries. Chosen, not measured.
	SlackMargin = 2
	// EndPadding is how many bytes of padding must follow the last data inside an OLE, PE or SQLite file. Foreign data
	// seldom has so long a run at that very byte. Chosen, not measured.
	EndPadding = 8
	// EndData is how many bytes before that padding must not all look like it, as in a wiped sector. Chosen, not measured.
	EndData = 16
	// PictureEndZeros is how many zeros may follow the end mark of an embedded picture: enough to align it to four bytes.
	// Chosen, not measured.
	PictureEndZeros = 3
)
