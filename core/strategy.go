package core

import "iter"

// Screener is an optional part of a Validator. Reassembly asks it before it pays for a Fork.
type Screener interface {
	// Admits reports whether a block could come next. It must not change the validator, nor refuse a true block.
	// An answer from the state alone spares the disk a read.
	Admits(read func() []byte, state BlockState) bool
}

// Settler is an optional part of a guide that knows how far the evidence on a join reaches. Without it the blocks in
// the first 8 KiB after a join speak for it.
type Settler interface {
	// Settled reports that no later byte can say more about the last join.
	Settled() bool
}

// Pool is the blocks that are left for reassembly, as one format sees them.
type Pool interface {
	// Allocator gives NewTable the memory for an index with an entry for each block.
	Allocator
	Image() Image
	Grid() Grid
	// Blocks yields the available blocks that are not Impossible for the format, in rising order. Blank blocks are
	// left out, and duplicates are not. If the run is interrupted it ends early, and the Planner's work is dropped.
	Blocks() iter.Seq[Block]
	// Available reports that a block exists and is not covered. It turns false as files are recovered.
	Available(b Block) bool
	// Bytes returns the content of a block.
	Bytes(b Block) []byte
	// State returns what the format's block validator kept for an available block.
	State(b Block) BlockState
	// Classes returns the classifier's scores for an available block, which are all 0 if it is turned off.
	Classes(b Block) ClassScores
	// Footers lists the image offsets of the format's footers, less those in physically contiguous files.
	Footers() []int64
}

// Planner prepares a format's own reassembly. It is called once for a pool, and may build an index, which must not
// change afterwards. It returns a function that makes the Strategy for one candidate.
type Planner func(pool Pool) func() Strategy

// Strategy uses a format's structure to get a candidate past a dead end without trying every block. The engine
// validates what it proposes, follows it, backtracks, and keeps the tried choices.
//
// The value is the candidate's carve state. It may remember anything between calls, but can be replaced by a new
// one at any time. If it implements encoding.BinaryMarshaler and BinaryUnmarshaler, checkpoints keep it.
type Strategy interface {
	// Propose returns ways to go on, best first. It is called again for the same dead end at each higher effort.
	Propose(end DeadEnd) Proposal
}

// MaxEffort is the last of the efforts, which start at zero. All candidates have their turn at one effort before any
// gets the next. A dead end should cost about a millisecond at first, and at most a second or two in the end.
const MaxEffort = 4

// DeadEnd is a layout that cannot go on as it lies on the disk.
type DeadEnd struct {
	// Layout holds whole blocks, at least up to Verdict.ValidatesTo. It is the strategy's own copy.
	Layout *Blockvector
	// Verdict is Broken, or NeedsMore if the next block is not available, or Complete with a doubt.
	Verdict Verdict
	// Cuts are the file offsets at which the layout most likely went wrong, best first.
	Cuts   []int64
	Effort int
	// Hints come likeliest first. They may order a search, and add nothing to the Odds of a move.
	Hints []Hint
	// Interrupted reports that the strategy must return within 100 ms. What it returns then is dropped.
	Interrupted func() bool
}

// Hint is a guess from outside the content, such as a file system's record, that the file's byte At lies at Offset on
// the image. Both are at block boundaries. A hint is never proof.
type Hint struct{ At, Offset int64 }

// Proposal is a strategy's answer to a dead end.
type Proposal struct {
	Moves []Move
	// NoScan says that trying the pool block by block is not worth its cost here, at this effort. The engine still
	// tries the blocks just after each cut, unless NoNearby is set too.
	NoScan, NoNearby bool
	// Doubt, if set, keeps every file that goes on from this dead end PROMISING, until a later answer drops it.
	Doubt string
}

// Move keeps the start of a layout and puts other runs after it. The engine then goes on from the last run by itself.
type Move struct {
	// Keep is a file offset at a block boundary.
	Keep int64
	// Runs are whole blocks.
	Runs []Run
	// Odds is the move's score in bits, after allowing for all that were searched:
	// a 32-bit match among 2^12 tries has 20.
	Odds float64
}
