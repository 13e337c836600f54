package core

// Content is the bytes of a candidate so far, counted from the start of the file. The slices that it returns are
// read-only and may be kept.
type Content interface {
	// Len is the number of bytes there are.
	Len() int64
	// Span returns bytes from offset on without copying: at least one, and as many as lie together in memory.
	// It is empty at and after Len.
	Span(offset int64) []byte
	// Bytes returns exactly n bytes from offset, copied if they do not lie together, or nil if they are not all there.
	Bytes(offset int64, n int) []byte
	// Joins lists, in order, the offsets whose byte does not follow the previous one on the disk.
	// Physically contiguous content has none.
	Joins() []int64
	// Ended reports that no more bytes will come. Only a format that looks past its last byte needs it.
	Ended() bool
}

// Validator checks one candidate as it grows. It does no I/O and keeps all its state in itself.
type Validator interface {
	// Feed reads on from where the last call stopped, as far as content allows. Content starts with the bytes
	// of the last call, and usually goes on past the end of the file. The final verdict must not depend on the
	// steps in which content grew. Feed is not called again once the status is Broken or Complete.
	Feed(content Content) Verdict
	// Fork returns a validator in the same state that shares nothing mutable with this one. Reassembly forks once
	// for every block that it tries, so it should cost little.
	Fork() Validator
}

// Status is where a validator stands.
type Status uint8

const (
	// NeedsMore means that nothing so far contradicts the format, and the file has not ended.
	NeedsMore Status = iota
	// Broken means that the content contradicts the format, whatever follows.
	Broken
	// Complete means that the file has ended and passed every check.
	Complete
)

// Evidence is the kind of check that vouches for a whole file.
type Evidence string

// The kinds of evidence, strongest first.
const (
	// ByChecksum means that stored checksums cover the payload, and hold.
	ByChecksum Evidence = "checksum"
	// ByDecode means that the payload decodes to exactly the declared amount.
	ByDecode Evidence = "decode"
	// ByStructure means that tables and lengths agree, and nothing vouches for the payload.
	ByStructure Evidence = "structure"
)

// Verdict is a validator's answer about the content so far. Checkpoints store it under its field names.
type Verdict struct {
	Status Status
	// Promising reports enough structure to be sure that a file of this format starts here: more than a signature,
	// which noise can match.
	Promising bool
	// ValidatesTo is the number of leading bytes that contradict nothing. It is the file's exact length when the
	// status is Complete, and the content's length when it is NeedsMore. Foreign data starts at or before it.
	ValidatesTo int64
	// Confirmed is the number of leading bytes that a passed check vouches for, so foreign data starts at or after
	// it. It never exceeds ValidatesTo.
	Confirmed int64
	// Score adds up the checks passed so far, in bits: a check that foreign data passes once in 2^n tries adds n.
	// Its rise over a block is the score of that block: log2 of how much likelier those bytes are if they
	// continue the content before them than if they are foreign.
	Score float64

	// Extension is one of the format's Extensions, or empty for the first.
	Extension string
	// Evidence is set when the status is Complete.
	Evidence Evidence
	// Reason says in a short phrase what is Broken, such as "IDAT chunk fails its CRC".
	Reason string
	// Doubt, on a Complete file, says why it cannot be called VALIDATED. The file is then PROMISING.
	// A doubt about a join names it as `join at byte N`.
	Doubt string
	// DoubtStands says that the only Doubt is about data that goes unchecked, which no other layout would lift. Such a
	// file is not searched if it lies in one piece.
	DoubtStands bool
	// Note is a remark for the manifest that casts no doubt, such as a check that could not be made.
	Note string
}

// BlindSpotter is an optional part of a Validator whose files hold stretches that no check reaches, such as raw
// samples. If another file starts in one, at a sector boundary, this one was overwritten or goes on elsewhere, and
// the engine keeps it PROMISING.
type BlindSpotter interface {
	// BlindSpots lists those stretches of a Complete file, as file offsets in rising order. It leaves out any in
	// which the format may embed a file.
	BlindSpots() []Run
}

// Expander is an optional part of a Validator that decompresses. The engine does not search for the rest of a bomb,
// since every trial would cost as much as a large file.
type Expander interface {
	// Expanded is the number of bytes that decoding has produced so far.
	Expanded() int64
}
