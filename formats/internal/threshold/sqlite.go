package threshold

// How the values and the unused space of an SQLite database are judged.
const (
	// SQLiteJudgedBytes is how many bytes beside a sector boundary it takes for their look to mean something. Chosen, not
	// measured.
	SQLiteJudgedBytes = 16
	// SQLiteTextBytes is how many bytes without a control character show that a compressed blob has turned into text.
	// Noise passes about once in a thousand tries, and must be valid UTF-8 too. Chosen, not measured.
	SQLiteTextBytes = 64
	// SQLiteBytesPerNUL says that UTF-8 text has turned binary if more than one in so many bytes is NUL, as in tables of
	// numbers. Chosen, not measured.
	SQLiteBytesPerNUL = 8
	// SQLiteShrinkage is how many times larger a database may once have been, which bounds the stale link in a free page.
	// Noise gives links in the billions. Chosen, not measured.
	SQLiteShrinkage = 64
)
