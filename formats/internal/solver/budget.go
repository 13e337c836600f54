package solver

// askEvery is the work after which a search asks whether it is interrupted.
const askEvery = 64 << 10

// Budget counts work, of which a unit is about that of inflating a byte. Time never counts, so a search is repeatable.
type Budget struct {
	// Left is the work that may still be done. What reaches new ground is added back, or a long file could never be
	// finished.
	Left int64

	furthest    int64
	unasked     int64
	ask         func() bool
	interrupted bool
}

// Renew starts afresh with some work, on ground that is all new.
func (b *Budget) Renew(work int64) { b.Left, b.furthest = work, 0 }

// Spend counts some work, and reports whether the search may go on.
func (b *Budget) Spend(work int64) bool {
	b.Left -= work
	b.unasked += work + 1
	if b.unasked >= askEvery {
		b.Interrupted()
	}
	return b.Working()
}

// Working reports whether the search may go on.
func (b *Budget) Working() bool { return b.Left > 0 && !b.interrupted }

// Interrupted asks at once, for a loop that goes on whatever work is left.
func (b *Budget) Interrupted() bool {
	b.unasked = 0
	b.interrupted = b.interrupted || b.ask()
	return b.interrupted
}

// NewGround notes that an attempt has reached a file offset, and returns how much further that is than any before.
func (b *Budget) NewGround(offset int64) int64 {
	gain := max(offset-b.furthest, 0)
	b.furthest += gain
	return gain
}
