package threshold

// Archives: ZIP, gzip, 7z and RAR.
const (
	// ArchiveUncheckedBytes is the stretch without a check that keeps an archive PROMISING. It is the block of most file
	// systems, and so the least that a later file overwrites. A foreign block over anything shorter reaches a check.
	ArchiveUncheckedBytes = 4096

	// ZIPWeakBytes is how far before the archive's comment a join is still in doubt: nothing checks the comment's
	// length, and the upper half of the directory's offset before it is mostly zero.
	ZIPWeakBytes = 4

	// GzipLuckyBytes is how many foreign bytes next to a check may be equal to the true ones. A join that near to a
	// member's header is in doubt. Noise passes four once in 2^32 tries. Chosen, not measured.
	GzipLuckyBytes = 4

	// GzipManyMembers is the number of members after which one more of the same style, on a sector boundary, raises no
	// doubt: it is then far likelier than a new file. Chosen, not measured.
	GzipManyMembers = 16

	// SevenZipUnreadBytes is how much of a packed stream its decoder may leave unread without a doubt: an end marker,
	// and the last bytes of a range coder. Chosen, not measured.
	SevenZipUnreadBytes = 16

	// RARLooseBytes is how many of a member's last bytes its checksum may not depend on, such as an end marker's. A join
	// among them is in doubt, and so is a last sector that holds no more. Chosen, not measured.
	RARLooseBytes = 24

	// RARPaddingBytes is the most zeros that are taken to fill a RAR 5 volume up to a round size. They look like slack,
	// so a volume that would need more is in doubt. Chosen, not measured.
	RARPaddingBytes = 64
)
