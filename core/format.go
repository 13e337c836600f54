package core

// Format declares one family of files to the engine.
type Format struct {
	// Name is the lower-case word used by --types and for the output folder.
	Name string
	// Description is one short line for `sherd formats`.
	Description string
	// Extensions lists every value that Verdict.Extension can take. The first is the default.
	Extensions []string
	// Checks says in a line what a VALIDATED file has passed.
	Checks string
	// Limits says what the format does not handle or cannot vouch for, a sentence each.
	Limits []string
	// MaxSize is the length in bytes at which the engine stops following a candidate.
	MaxSize int64

	// Headers mark where a file may start. They are tried at every sector boundary.
	Headers []Signature
	// Footers mark where a file may end. They are searched at every byte, and serve reassembly as anchors.
	Footers []Signature

	// NewValidator returns a validator that stands at the first byte of a file.
	NewValidator func() Validator
	// Extent is optional. It measures a file that the validator calls Broken, by its framing alone: lengths, or offsets
	// that point back. If no search completes such a file, it is written whole, as PROMISING, with its damage named.
	// Content is the disk from the header on, and may go far past the file. The end of another file is no answer.
	Extent func(content Content) (length int64, ok bool)
	// Classes lists what most of the format's blocks hold. The classifier's score for them is a block's first confidence.
	Classes []Class
	// ValidateBlock is optional. Without it every block keeps its first confidence.
	ValidateBlock BlockValidator
	// NewGuide is optional. It returns a validator for reassembly, which may be slower than the plain one in return
	// for a Score that also falls when the content looks foreign. It is fed one block at a time.
	// To spare a vain search it may be Broken at a true join, but only if the plain validator doubts the file so joined.
	NewGuide func() Validator
	// Plan is optional. Without it a dead end is met by trying the blocks of the pool, likely ones first.
	Plan Planner
	// Lookalikes says that another file, such as the next shot of a burst, can go on from a cut about as well as the
	// true one. A join is then trusted only where something else shows that a fragment starts.
	Lookalikes bool
	// Preview is optional, for formats that are pictures.
	Preview Previewer
	// ContiguousOnly opts out of F1 and F2, for a format that cannot check a join.
	ContiguousOnly bool
	// Unchecked says that the validator only finds an end. Such files are always PROMISING, are read as they lie on
	// the disk, and have no say in the grid or in any other file's search.
	Unchecked bool
}

// Extension returns the file name extension, without a dot, for a file with the given verdict.
func (f *Format) Extension(verdict Verdict) string {
	if verdict.Extension != "" {
		return verdict.Extension
	}
	return f.Extensions[0]
}

// Confidence says how well a block suits a format. It orders the search and is no probability.
type Confidence uint8

// The ends of the confidence scale. Values between them grade the evidence.
const (
	// Impossible removes the block from the format's search, so it must never be given to a true block.
	Impossible Confidence = 0
	// Possible is the lowest confidence that keeps a block in the search.
	Possible Confidence = 1
	// Certain is a definite match, and the default when nothing is known.
	Certain Confidence = 100
)

// BlockState is a word that a block validator keeps for a block, for its own strategy to read.
type BlockState uint32

// BlockValidator judges one block alone, given the confidence so far. The block may be any block of a file,
// also the last one, whose end is unrelated slack.
type BlockValidator func(block []byte, prior Confidence) (Confidence, BlockState)

// Reassembles reports that the format takes part in F1 and F2.
func (f *Format) Reassembles() bool { return !f.ContiguousOnly && !f.Unchecked }
