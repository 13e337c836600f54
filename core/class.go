package core

// Class is a kind of content that the learned classifier tells apart.
type Class uint8

// The classes, in the order of a model's outputs.
const (
	ClassRandom Class = iota
	ClassDeflate
	ClassJPEG
	ClassLZW
	ClassMP3
	ClassText
	// The rest are the sections of ELF files.
	ClassCodeX86
	ClassCodeARM
	ClassCodePowerPC
	ClassCodeOther
	ClassData
	ClassStrings
	ClassSymbols
	ClassRelocations

	// Classes is how many there are.
	Classes = iota
)

// ClassScores holds a score from 1 to 99 for each class: about its probability in percent. A score of 0 means that
// the block was not classified.
type ClassScores [Classes]Confidence
