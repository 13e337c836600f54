package core

// SectorSize is the unit on which files start: headers are tried at every multiple of it.
const SectorSize = 512

// Signature is a mark that a format leaves in its files. One of Literal, Pattern and Discover is set.
type Signature struct {
	// Literal is an exact string of bytes.
	Literal string
	// Pattern is a regular expression in Go's syntax that is matched against bytes: `\xff` is the byte 255.
	// A match is at most SectorSize bytes long.
	Pattern string
	// Discover reports whether the mark is at the start of data, which holds SectorSize bytes unless the image
	// ends sooner. It is called very often, so it should refuse most input in a few comparisons. If Literal is set as
	// well, the mark starts with that, and most calls are spared.
	Discover func(data []byte) bool
}
